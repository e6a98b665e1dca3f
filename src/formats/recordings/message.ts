// What the readers of MCAP files and ROS 1 bags give.

import { invalidInput, type LwprError } from '../../base/errors.js';

export interface Channel {
  topic: string;
  type: string;
  /** `ros1` and `cdr` can be decoded. */
  encoding: string;
  /** The type's fields in the language of `.msg` files, if the recording has them in it. */
  definition?: string;
}

export interface Message {
  channel: Channel;
  /** When the recorder received it, in seconds. */
  received: number;
  data: Uint8Array;
}

/** Gives each message to `take`, and tells whether the file was whole. */
export type MessageSource = (take: (message: Message) => void) => Promise<boolean>;

export function damagedAt(format: string, position: number, problem: string): LwprError {
  return invalidInput(`the ${format} is damaged near byte ${position}: ${problem}`);
}
