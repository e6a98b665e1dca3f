import { createRequire } from 'node:module';
import { McapWriter, TempBuffer } from '@mcap/core';

const zstd = createRequire(import.meta.url)('@foxglove/wasm-zstd');

export const EPOCH = 1_700_000_000;
export const HEADER = '\n===\nMSG: std_msgs/Header\nuint32 seq\ntime stamp\nstring frame_id';
const JOINT_STATE = `Header header\nstring[] name\nfloat64[] position\nfloat64[] velocity\nfloat64[] effort${HEADER}`;

export const uint32s = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const doubles = (...values) => Buffer.from(Float64Array.from(values).buffer);
export const text = (value) => Buffer.concat([uint32s(value.length), Buffer.from(value)]);
export const list = (items) => Buffer.concat([uint32s(items.length), ...items]);

/** A ROS 1 JointState that arrives `t` seconds after the epoch. */
export function jointState(t, joints, { topic = '/j', stamp = EPOCH + t } = {}) {
  const { name = ['a'], position = [], velocity = [], effort = [] } = joints;
  const data = Buffer.concat([
    uint32s(0, Math.floor(stamp), Math.round((stamp % 1) * 1e9), 0),
    list(name.map(text)),
    ...[position, velocity, effort].map((values) => list(values.map((one) => doubles(one)))),
  ]);
  return { topic, t, data, type: 'sensor_msgs/JointState', definition: JOINT_STATE };
}

/** An MCAP file of ROS 1 messages. It is returned, unless a `writable` takes it. */
export async function mcapOf(messages, options = {}) {
  const buffer = new TempBuffer();
  const writer = new McapWriter({ writable: buffer, ...options });
  await writer.start({ profile: 'ros1', library: 'test' });
  const channels = new Map();
  for (const { topic, t, data, type = 'test/Type', definition, encoding = 'ros1' } of messages) {
    if (!channels.has(topic)) {
      const schema = { name: type, encoding: 'ros1msg', data: Buffer.from(definition) };
      const schemaId = await writer.registerSchema(schema);
      const channel = { topic, schemaId, messageEncoding: encoding, metadata: new Map() };
      channels.set(topic, await writer.registerChannel(channel));
    }
    const logTime = BigInt(EPOCH) * 10n ** 9n + BigInt(Math.round(t * 1e9));
    const channelId = channels.get(topic);
    await writer.addMessage({ channelId, sequence: 0, logTime, publishTime: logTime, data });
  }
  await writer.end();
  return Buffer.from(buffer.get());
}

export async function zstdOf(bytes) {
  await zstd.isLoaded;
  return zstd.compress(bytes);
}
