// Reads what an auto model knows of its sources.

import { SOURCE_NAME_DOUBLES, SourceMember } from '../../../kernel/protocol.js';
import type { SourceSummary } from '../../sources.js';
import type { Kernel } from '../kernel.js';
import { readSourceName } from '../source-names.js';

/** The latest to teach comes first. */
export function readSources(kernel: Kernel, nOut: number): SourceSummary[] {
  const read = (index: number, member: SourceMember, length = 1): Float64Array =>
    kernel.view(kernel.call.sourceMember(index, member), length);
  const latest = (index: number): number => read(index, SourceMember.latest)[0];
  return Array.from({ length: kernel.call.sourceCount() }, (_, index) => index)
    .sort((one, other) => latest(other) - latest(one))
    .map((index) => {
      const [nData] = read(index, SourceMember.samples);
      const squares = read(index, SourceMember.squaredErrors, nOut);
      return {
        name: readSourceName(read(index, SourceMember.name, SOURCE_NAME_DOUBLES)) || null,
        nData,
        // A model's first sample has no prediction.
        recentRmse: Array.from(squares, (square) => (latest(index) > 1 ? Math.sqrt(square) : null)),
      };
    });
}
