// What the kernel imports. WebAssembly has instructions for both, but Node 20's baseline compiler
// lets memory.atomic.wait overwrite a neighbouring local variable.

/** Sleeps while a word has this value, for a millisecond at most. */
export declare function sleepWhile(word: usize, value: i32): void;

/** Wakes every thread that sleeps on a word. */
export declare function wake(word: usize): void;
