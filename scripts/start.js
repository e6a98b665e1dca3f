// `npm start`. npm passes SIGTERM only to the shell that it runs a script in, and some shells then
// end without passing it on. Their `exec` would avoid that, but Windows has none. So the service
// also stops when that shell is gone.
const shell = process.ppid;
const watch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 50).unref();

await import('../dist/src/cli/main.js');
