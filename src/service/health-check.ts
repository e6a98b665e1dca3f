// The container image's health check. It exits with 0 if the service in this container is ready.

import { portFrom } from './resolve-options.js';

const reply = await fetch(`http://127.0.0.1:${portFrom(process.env)}/readyz`).catch(
  () => undefined,
);
process.exit(reply?.ok ? 0 : 1);
