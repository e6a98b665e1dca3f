// Gathers the numbers in a recording's messages by topic and column, in one pass.

import type { parse } from '@foxglove/rosmsg';
import { messageOf } from '../../base/errors.js';
import type { TopicSummary } from '../table/reading.js';
import type { Unpacker } from '../unpacking.js';
import { MessageDecoder, type Struct } from './decoder.js';
import { stampOf, visit } from './fields.js';
import type { Channel, Message } from './message.js';
import { NumberList } from './number-list.js';

export const MAX_MESSAGE_BYTES = 64 << 10;
const MAX_DEFINITION_LENGTH = 256 << 10;
const MAX_TOPIC_COLUMNS = 2048;
const MAX_NAME_LENGTH = 1024;
/** A column that cannot be chosen keeps only its first values, for a preview. */
const FIRST_VALUES = 16;
/** About what a topic or a column takes in memory before it has values. */
const ENTRY_BYTES = 2048;
/** Parsing a character of a definition takes about as long as unpacking this many bytes. */
const DEFINITION_COST = 256;
const BULKY_TYPES =
  /\/(?:(?:Compressed|Disparity|Raw)?Image|CompressedVideo|PointCloud2?|(?:MultiEcho)?LaserScan|OccupancyGrid|Marker(?:Array)?|Log|DiagnosticArray|ParameterEvent)$/;

export interface Series {
  name: string;
  topic: Topic;
  /** The number of the message that each value came in. */
  messages: NumberList;
  values: NumberList;
  hasNumbers: boolean;
  maxLength: number;
}

export class Topic {
  readonly received = new NumberList();
  /** NaN for a message without a header. */
  readonly stamps = new NumberList();
  readonly series = new Map<string, Series>();
  /** Why arrays gave no numbers, and in how many messages. */
  readonly leftOutArrays = new Map<string, { reason: string; count: number }>();
  /** Why none of its messages is decoded. */
  leftOut?: string;
  badMessages = 0;
  firstProblem?: string;
  private type = '';
  private messages = 0;
  private firstReceived = Infinity;
  private lastReceived = -Infinity;

  constructor(readonly name: string) {}

  count({ channel, received }: Message): void {
    this.type = channel.type;
    this.messages++;
    this.firstReceived = Math.min(this.firstReceived, received);
    this.lastReceived = Math.max(this.lastReceived, received);
  }

  get summary(): TopicSummary {
    const { name, type, messages } = this;
    const seconds = this.lastReceived - this.firstReceived;
    const rate = seconds > 0 ? (messages - 1) / seconds : null;
    return { name, type, messages, rate, isRead: this.series.size > 0 };
  }
}

export class TopicCollector {
  readonly topics = new Map<string, Topic>();
  private readonly decoders = new WeakMap<Channel, MessageDecoder | string>();
  private readonly parsed = new Map<string, MessageDecoder | string>();

  /** @param mayBeChosen Whether all of a column's values are to be kept. */
  constructor(
    private readonly parseDefinition: typeof parse,
    private readonly mayBeChosen: (column: string) => boolean,
    private readonly unpacker: Unpacker,
  ) {}

  private parseTypes(type: string, definition: string, ros2: boolean): ReturnType<typeof parse> {
    // Recorders write a ROS 2 type with or without its `msg`, even within one definition.
    const parseText = (text: string): ReturnType<typeof parse> =>
      this.parseDefinition(text.replaceAll('/msg/', '/'), { ros2 });
    try {
      return parseText(definition);
    } catch {
      // Where two packages have a type of one name, the message's own package tells which is meant.
      return parseText(`MSG: ${type}\n${definition}`);
    }
  }

  /** A decoder, or the reason why there is none. */
  private createDecoder({ type, encoding, definition }: Channel): MessageDecoder | string {
    if (BULKY_TYPES.test(type)) return `has messages of the type ${type.slice(-64)}`;
    if (encoding !== 'ros1' && encoding !== 'cdr')
      return `has messages in '${encoding.slice(0, 32)}', and not those of ROS`;
    if (!definition) return 'has no .msg definition in the recording';
    if (definition.length > MAX_DEFINITION_LENGTH) return 'has too long a definition';
    const key = [encoding, type, definition].join('\n');
    let decoder = this.parsed.get(key);
    if (decoder) return decoder;
    this.unpacker.countPassing(DEFINITION_COST * definition.length);
    try {
      const ros2 = encoding === 'cdr';
      decoder = new MessageDecoder(this.parseTypes(type, definition, ros2), ros2);
    } catch (error) {
      decoder = `has a definition that cannot be read (${messageOf(error).split('\n')[0].slice(0, 100)})`;
    }
    this.parsed.set(key, decoder);
    return decoder;
  }

  private topicNamed(name: string): Topic {
    let topic = this.topics.get(name);
    if (topic) return topic;
    this.unpacker.count(ENTRY_BYTES + name.length);
    this.topics.set(name, (topic = new Topic(name)));
    return topic;
  }

  /** Whether the topic may have one more column. If not, it is left out. */
  private makeRoom(topic: Topic, name: string): boolean {
    if (topic.series.size + topic.leftOutArrays.size >= MAX_TOPIC_COLUMNS)
      topic.leftOut = `has over ${MAX_TOPIC_COLUMNS} columns`;
    else if (name.length > MAX_NAME_LENGTH) topic.leftOut = 'has a column with too long a name';
    else this.unpacker.count(ENTRY_BYTES);
    return !topic.leftOut;
  }

  private addNumber(topic: Topic, name: string, value: number): number {
    let series = topic.series.get(name);
    if (!series) {
      if (!this.makeRoom(topic, name)) return 0;
      const maxLength = this.mayBeChosen(name) ? Infinity : FIRST_VALUES;
      const [messages, values] = [new NumberList(), new NumberList()];
      series = { name, topic, messages, values, hasNumbers: false, maxLength };
      topic.series.set(name, series);
    }
    series.hasNumbers ||= !Number.isNaN(value);
    if (series.values.length >= series.maxLength) return 0;
    series.messages.push(topic.received.length);
    series.values.push(value);
    return 1;
  }

  private addFields(topic: Topic, message: Struct, received: number): void {
    let kept = 0;
    visit(message, topic.name, {
      number: (name, value) => void (kept += this.addNumber(topic, name, value)),
      leftOut: (name, reason) => {
        const earlier = topic.leftOutArrays.get(name);
        if (earlier) earlier.count++;
        else if (this.makeRoom(topic, name)) topic.leftOutArrays.set(name, { reason, count: 1 });
      },
    });
    if (topic.leftOut) topic.series.clear();
    if (!kept) return;
    this.unpacker.count(8 * (kept + 1));
    topic.received.push(received);
    topic.stamps.push(stampOf(message));
  }

  add(given: Message): void {
    const { channel, received, data } = given;
    const topic = this.topicNamed(channel.topic);
    topic.count(given);
    if (topic.leftOut) return;
    let decoder = this.decoders.get(channel);
    if (!decoder) this.decoders.set(channel, (decoder = this.createDecoder(channel)));
    if (typeof decoder !== 'string' && data.length > MAX_MESSAGE_BYTES)
      decoder = `has messages of over ${MAX_MESSAGE_BYTES} bytes`;
    if (typeof decoder === 'string') {
      topic.leftOut = decoder;
      return topic.series.clear();
    }
    let message: Struct;
    try {
      message = decoder.decode(data);
    } catch (error) {
      topic.badMessages++;
      topic.firstProblem ??= messageOf(error);
      return;
    }
    this.addFields(topic, message, received);
  }
}
