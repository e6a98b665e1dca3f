import { ServerResponse } from 'node:http';

/**
 * Node answers `Expect: 100-continue` at once. This holds the answer back until the body is wanted,
 * so that a client does not send one that is refused by its headers.
 */
export class DeferredContinue extends ServerResponse {
  isClientWaiting = false;

  override writeContinue(): void {
    this.isClientWaiting = true;
  }

  askForBody(): void {
    if (this.isClientWaiting) super.writeContinue();
    this.isClientWaiting = false;
  }
}
