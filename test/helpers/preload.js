// tap passes its loader on to every worker thread, which makes a service start several times as slowly.
// Only coverage needs it there.
if (process.env.TAP_DISABLE_COVERAGE === '1') delete process.env.NODE_OPTIONS;
