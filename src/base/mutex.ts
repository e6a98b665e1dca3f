/** A lock for each key: actions with the same key run one after another. */
export class Mutex<Key = void> {
  private readonly tails = new Map<Key, Promise<unknown>>();

  isLocked(key: Key): boolean {
    return this.tails.has(key);
  }

  run<Result>(key: Key, action: () => Promise<Result>): Promise<Result> {
    const result = (this.tails.get(key) ?? Promise.resolve()).then(action);
    const forget = (): unknown => this.tails.get(key) === tail && this.tails.delete(key);
    const tail: Promise<unknown> = result.then(forget, forget);
    this.tails.set(key, tail);
    return result;
  }
}
