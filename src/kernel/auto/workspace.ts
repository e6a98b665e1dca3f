// What each thread has of its own.

import { create, model } from '../memory/layout';
import { Predictor } from './prediction';
import { Scratch } from './scratch';

@unmanaged
export class Workspace {
  scratch: Scratch;
  /** For a job's rows. Learning leaves it alone. */
  predictor: Predictor;
}

/** Threads that work on a model at once have different indices. */
export function workspaceAt(threadIndex: i32): Workspace {
  return changetype<Workspace>(model().workspaces[threadIndex]);
}

/** For calls between two jobs. */
export function idleScratch(): Scratch {
  return workspaceAt(0).scratch;
}

export function provideWorkspaces(threads: i32): void {
  while (model().workspaces.length < threads) {
    const workspace = create<Workspace>();
    workspace.scratch = Scratch.create();
    workspace.predictor = Predictor.create();
    model().workspaces.push(changetype<usize>(workspace));
  }
}
