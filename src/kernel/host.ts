// What the kernel imports.

// WebAssembly has instructions for these two, but Node 20's baseline compiler lets memory.atomic.wait
// overwrite a neighbouring local variable.

/** Sleeps while a word has this value, for a millisecond at most. */
export declare function sleepWhile(word: usize, value: i32): void;

/** Wakes every thread that sleeps on a word. */
export declare function wake(word: usize): void;

// With these the host either saves a model's state or loads it, so one list of calls defines both.

/** Saves a number and returns it, or returns the next one loaded. */
export declare function transferNumber(value: f64): f64;

/** The same for a whole number. The host refuses to load one that is out of range. */
export declare function transferCount(value: i32, least: i32, most: i32): i32;

/** Saves or loads rows of `width` doubles that lie `stride` bytes apart. */
export declare function transferRows(start: usize, rows: i32, width: i32, stride: usize): void;
