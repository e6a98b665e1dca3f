// Names come from files and clients, and may hold any character. These functions keep one from
// steering a terminal, starting a line of its own, or reversing the text around it.

const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** For people. Each such character becomes U+FFFD. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '\ufffd');
}

/** For lines of JSON, whose values stay the same. `JSON.stringify` escapes only the characters below a space. */
export function printableJson(lines: string): string {
  return lines.replace(UNPRINTABLE, (character) =>
    character < ' ' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
