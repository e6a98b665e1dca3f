/** A comparison that puts arm-2 before arm-10. It is made on demand, since that loads the locale's data. */
export function naturalOrder(): (a: string, b: string) => number {
  return new Intl.Collator('en', { numeric: true }).compare;
}
