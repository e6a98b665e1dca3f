// tap's loader records every module that a test imports, which takes seconds for a service's modules, and again
// in each worker thread. Only coverage and `tap --changed` use those records, so it runs only for coverage.
// This file is CommonJS, because Node runs `--require` before tap's `--import`.
if (process.env.TAP_DISABLE_COVERAGE === '1') {
  process.getBuiltinModule('node:module').register = () => undefined;
  delete process.env.NODE_OPTIONS;
}
