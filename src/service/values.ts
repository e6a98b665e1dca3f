// The kinds of value that flags take, each with its parser.

export interface Kind<Value> {
  /** Stands for the value in help. A switch has none. */
  placeholder?: string;
  /** Completes the error message "it must be ...". */
  expected: string;
  /** Whether the value is kept out of messages, and may be read from the file named by `…_FILE`. */
  isSecret?: boolean;
  /** Returns undefined if the text is not valid. */
  parse(text: string): Value | undefined;
}

function within(value: number, least: number, most: number): number | undefined {
  return value >= least && value <= most ? value : undefined;
}

function listOf(
  placeholder: string,
  expected: string,
  item: (text: string) => string | undefined,
): Kind<string[]> {
  return {
    placeholder,
    expected,
    parse(text) {
      const items = text
        .split(/[\s,]+/)
        .filter(Boolean)
        .map(item);
      return items.includes(undefined) ? undefined : (items as string[]);
    },
  };
}

export function text(placeholder: string): Kind<string> {
  return { placeholder, expected: 'given', parse: (value) => value || undefined };
}

export function whole(least: number, most = Number.MAX_SAFE_INTEGER): Kind<number> {
  return {
    placeholder: 'n',
    expected: `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' up'}`,
    parse: (value) => (/^\d+$/.test(value) ? within(Number(value), least, most) : undefined),
  };
}

export function seconds(): Kind<number> {
  return {
    placeholder: 'seconds',
    expected: 'a number of seconds from 0.001 to 1000000',
    parse: (value) => (/^[\d.]+$/.test(value) ? within(Number(value), 0.001, 1e6) : undefined),
  };
}

export function size(most = Number.MAX_SAFE_INTEGER): Kind<number> {
  return {
    placeholder: 'size',
    expected: `a size such as 65536, 500MB or 16MiB${most < Number.MAX_SAFE_INTEGER ? `, at most ${most}` : ''}`,
    parse(value) {
      const match = /^([\d.]+) ?(?:([kmgt])(i?)b|b)?$/i.exec(value);
      if (!match) return undefined;
      const [, number, prefix, binary] = match as (string | undefined)[];
      const power = prefix ? 1 + 'kmgt'.indexOf(prefix.toLowerCase()) : 0;
      return within(Math.round(Number(number) * (binary ? 1024 : 1000) ** power), 1, most);
    },
  };
}

export function choice<const Choice extends string>(choices: readonly Choice[]): Kind<Choice> {
  return {
    placeholder: choices.length > 3 ? 'level' : choices.join('|'),
    expected: `one of ${choices.join(', ')}`,
    parse: (value) => choices.find((known) => known === value),
  };
}

export function onOff(): Kind<boolean> {
  const meanings = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }));
  return { expected: 'true or false', parse: (value) => meanings.get(value.toLowerCase()) };
}

export function keys(): Kind<string[]> {
  const key = (value: string): string | undefined => (/^[!-~]+$/.test(value) ? value : undefined);
  return { ...listOf('keys', 'keys of printable ASCII, separated by commas', key), isSecret: true };
}

export function names(): Kind<string[]> {
  const name = (value: string): string | undefined =>
    /^[\w.-]+$/.test(value) ? value.toLowerCase() : undefined;
  return listOf('names', 'host names without a port, separated by commas', name);
}

export function origins(): Kind<string[]> {
  const origin = (value: string): string | undefined =>
    /^https?:\/\/[^/*]+\/?$/.test(value) && URL.canParse(value) ? new URL(value).origin : undefined;
  return listOf('origins', 'origins such as https://example.org, separated by commas', origin);
}

export function word(): Kind<string> {
  return {
    placeholder: 'word',
    expected: "letters, digits, '_' and '-'",
    parse: (value) => (/^[\w-]{1,64}$/.test(value) ? value : undefined),
  };
}

export function optionalPath(): Kind<string> {
  return { placeholder: 'path', expected: 'a path', parse: (value) => value };
}

export function natsUrls(): Kind<string[]> {
  const url = (value: string): string | undefined => {
    const whole = value.includes('://') ? value : `nats://${value}`;
    return /^(nats|tls):\/\/./.test(whole) && URL.canParse(whole) ? whole : undefined;
  };
  return {
    ...listOf('urls', 'URLs such as nats://127.0.0.1:4222, separated by commas', url),
    isSecret: true,
  };
}
