// A source's name as the kernel has it: whole numbers, which a model's state can hold.

import { SOURCE_NAME_DOUBLES } from '../../kernel/protocol.js';

const CHARACTERS_PER_DOUBLE = 6;

/** @param name Of ASCII characters. */
export function writeSourceName(name: string, target: Float64Array, at: number): void {
  for (let i = 0; i < SOURCE_NAME_DOUBLES; i++) target[at + i] = 0;
  for (let i = name.length - 1; i >= 0; i--) {
    const index = at + Math.floor(i / CHARACTERS_PER_DOUBLE);
    target[index] = 256 * target[index] + name.charCodeAt(i);
  }
}

export function readSourceName(doubles: Float64Array): string {
  const codes = Array.from(doubles).flatMap((double) =>
    Array.from({ length: CHARACTERS_PER_DOUBLE }, (_, i) => Math.floor(double / 256 ** i) % 256),
  );
  return String.fromCharCode(...codes.filter((code) => code > 0));
}
