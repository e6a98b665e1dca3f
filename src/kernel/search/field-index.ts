// Keeps an output's list of fields consistent with the packed copies of their centres and metrics.
// While there are few fields, the copies are in list order. With many, they are arranged in a tree.

import { Block, SLOTS, leafOf, newLeaf, packMetric, putInSlot, vacateLastSlot } from './block';
import { enclose } from './bounds';
import { Field, Output, nIn } from '../memory/layout';
import { addToTree, rebuildTree } from './tree';
import { Workspace } from '../memory/workspace';

/** Below this many fields, scanning them all is faster than a tree. */
function treeThreshold(): i32 {
  return 128 + 48 * nIn;
}

/** The leaf at `index`, for an output that has no tree. */
export function listLeaf(output: Output, index: i32): Block {
  return changetype<Block>(output.leaves[index]);
}

export function appendField(output: Output, field: Field, space: Workspace): void {
  field.index = output.fields.length;
  output.fields.push(field);
  output.peakFields = max(output.peakFields, output.fields.length);
  if (output.tree) return addToTree(output, field, space);
  if (field.index < treeThreshold()) {
    if (field.index == output.leaves.length * SLOTS) {
      output.leaves.push(changetype<usize>(newLeaf(output)));
    }
    const leaf = listLeaf(output, field.index / SLOTS);
    return putInSlot(field, leaf, leaf.count++);
  }
  while (output.leaves.length) output.freeLeaves.give(output.leaves[--output.leaves.length]);
  rebuildTree(output, space);
}

/** The last field of the list moves into the removed one's place. */
export function removeField(output: Output, field: Field): void {
  const fields = output.fields;
  const last = fields[fields.length - 1];
  const leaf = leafOf(field);
  const filler = output.tree ? fields[<i32>leaf.item(leaf.count - 1)] : last;
  const vacated = leafOf(filler);
  putInSlot(filler, leaf, field.slot);
  vacateLastSlot(vacated);

  fields.length--;
  if (last == field) return;
  last.index = field.index;
  leafOf(last).setItem(last.slot, last.index);
  fields[last.index] = last;
}

/** Call it whenever a field's D has changed. */
export function updateIndex(output: Output, field: Field, space: Workspace): void {
  packMetric(field);
  if (output.tree) enclose(field, space.d);
}

/**
 * Call it once for each sample. It rebuilds the tree periodically, since bounds only ever loosen.
 */
export function ageIndex(output: Output, space: Workspace): void {
  if (output.tree && --output.samplesUntilRebuild <= 0) rebuildTree(output, space);
}
