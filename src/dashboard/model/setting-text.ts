// A setting's value as the text of a field, and back.

type Limits = (number | null)[][] | null;
export type Value = number | boolean | string | string[] | number[] | number[][] | Limits;

function limitsText(limits: Limits): string {
  const pairs = (limits ?? []).map((pair) => `[${pair.map(String).join(', ')}]`);
  return new Set(pairs).size > 1 ? `[${pairs.join(', ')}]` : (pairs[0] ?? '');
}

/** The outer brackets may be left out, and an empty field means no limits. */
function limitsValue(text: string): unknown {
  for (const json of [text || 'null', `[${text}]`]) {
    try {
      return JSON.parse(json);
    } catch {
      // Try the next reading.
    }
  }
  throw new Error(
    '“outputLimits” must be like [-1, 1] or [[-1, 1], [0, null]], or empty for none.',
  );
}

function numbersText(values: number[]): string {
  return values.every((value) => value === values[0]) ? String(values[0]) : values.join(', ');
}

/** A list or a matrix takes the shortest form that the service reads as the same. */
export function settingText(name: string, value: Value): string {
  if (name === 'outputLimits') return limitsText(value as Limits);
  if (!Array.isArray(value)) return String(value);
  if (isNames(name))
    return value.some((one) => String(one).includes(','))
      ? JSON.stringify(value)
      : value.join(', ');
  if (!Array.isArray(value[0])) return numbersText(value as number[]);
  const matrix = value as number[][];
  // One number is a multiple of I for initD, and every entry for initAlpha.
  const isUniform = matrix.flat().every((entry) => entry === matrix[0][0]);
  if (name === 'initAlpha' && isUniform) return String(matrix[0][0]);
  const diagonal = matrix.map((row, i) => row[i]);
  if (matrix.some((row, i) => row.some((entry, j) => i !== j && entry)))
    return JSON.stringify(matrix);
  return name === 'initD' ? numbersText(diagonal) : diagonal.join(', ');
}

function isNames(name: string): boolean {
  return ['inputs', 'outputs', 'firstHeader'].includes(name);
}

/** @param current Tells which kind of value is meant. The service checks the result. */
export function settingValue(name: string, text: string, current: Value): unknown {
  if (typeof current === 'string') return text;
  const trimmed = text.trim();
  if (name === 'outputLimits') return limitsValue(trimmed);
  if (isNames(name) && !trimmed.startsWith('["'))
    return trimmed ? trimmed.split(',').map((one) => one.trim()) : [];
  try {
    if (trimmed.startsWith('[') || typeof current === 'boolean') return JSON.parse(trimmed);
  } catch {
    throw new Error(`“${name}” starts with a bracket, so it must be a JSON list.`);
  }
  const numbers = trimmed.split(',').map((one) => (one.trim() ? Number(one) : NaN));
  const isList = Array.isArray(current);
  if (!numbers.every(Number.isFinite) || (numbers.length > 1 && !isList))
    throw new Error(
      `“${name}” must be a number${isList ? ', or numbers with commas between' : ', with a point for decimals'}.`,
    );
  return numbers.length > 1 ? numbers : numbers[0];
}
