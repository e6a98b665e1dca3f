import { pino, type Logger } from 'pino';
import { printable, printableJson } from '../base/printable.js';
import type { ServiceOptions } from './options.js';

/**
 * The readable log format prints strings unescaped, so this replaces their control characters. Only the
 * line breaks before a stack trace's frames are kept.
 */
function withPrintableTexts(line: string): string {
  const entry: unknown = JSON.parse(line, (key, value: unknown) => {
    if (typeof value !== 'string') return value;
    return key === 'stack'
      ? value
          .split(/\n(?= +at )/)
          .map(printable)
          .join('\n')
      : printable(value);
  });
  return `${JSON.stringify(entry)}\n`;
}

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
    return pino({ level, hooks: { streamWrite: printableJson } }, destination);
  }
  const { default: pretty } = await import('pino-pretty');
  return pino(
    { level, hooks: { streamWrite: withPrintableTexts } },
    pretty({ sync: true, singleLine: true, ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss' }),
  );
}
