// Names come from files and clients, and may hold any character. These functions stop a name from sending
// control codes to a terminal, starting a new line, or reversing the text around it.

const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** For text that people read. Each unprintable character becomes U+FFFD. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '\ufffd');
}

/** For lines of JSON, whose values stay the same. `JSON.stringify` escapes only the characters below a space. */
export function printableJson(lines: string): string {
  return lines.replace(UNPRINTABLE, (character) =>
    character < ' ' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
