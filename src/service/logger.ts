import { pino, type Logger } from 'pino';
import type { ServiceOptions } from './options.js';

export async function createLogger({
  logLevel: level,
  logFormat,
}: ServiceOptions): Promise<Logger> {
  const isPretty = logFormat === 'auto' ? process.stdout.isTTY : logFormat === 'pretty';
  if (!isPretty) {
    // A log on a full disk, or a closed pipe, must not take the service down with it.
    const destination = pino
      .destination({ sync: true, maxLength: 1 << 20 })
      .on('error', () => undefined);
    return pino({ level }, destination);
  }
  const { default: pretty } = await import('pino-pretty');
  return pino(
    { level },
    pretty({ sync: true, singleLine: true, ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss' }),
  );
}
