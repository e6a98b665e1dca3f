/* global document, DataTransfer, DragEvent */
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import root from 'tap';

// The headless shell needs two thirds of the whole browser's processor time.
const executablePath =
  process.env.CHROMIUM ??
  ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find((path) => fs.existsSync(path));

export const NEEDS_BROWSER = { skip: !executablePath && 'needs Chromium on PATH or in CHROMIUM' };

let launched;

/** A file's tests share one. Each page has its own storage. */
function browser() {
  if (!launched) root.teardown(async () => (await launched).close());
  const args = ['--disable-background-networking', '--disable-gpu'];
  return (launched ??= chromium.launch({ executablePath, args }));
}

/**
 * Opens the dashboard. `faults` collects script errors, and requests that leave the service.
 * `questions` collects what it asks to have confirmed, which always is.
 */
export async function visit(t, api, hash = '', pageOptions = {}) {
  const page = await (await browser()).newPage(pageOptions);
  t.teardown(() => page.close());
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (message) => /Content Security/.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => !request.url().includes(api.url) && faults.push(request.url()));
  const questions = [];
  page.on('dialog', (dialog) => (questions.push(dialog.message()), dialog.accept()));
  await page.goto(`${api.url}/${hash}`);

  const sees = (selector, hasText) =>
    t.resolves(
      page.locator(selector, { hasText }).first().waitFor({ timeout: 60_000 }),
      `${selector}: ${hasText}`,
    );
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const drop = (name, contents) =>
    page.evaluate(
      ([name, base64]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(
          new File([Uint8Array.from(atob(base64), (one) => one.charCodeAt(0))], name),
        );
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
      },
      [name, Buffer.from(contents).toString('base64')],
    );
  const download = async (button) => {
    const [file] = await Promise.all([page.waitForEvent('download'), press(button)]);
    return fs.readFileSync(await file.path());
  };
  /** How many colours a chart's canvas has. */
  const colours = (id) =>
    page.evaluate((id) => {
      const canvas = document.querySelector(`#${id} canvas`);
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return new Set(new Uint32Array(data.buffer)).size;
    }, id);
  return { page, faults, questions, sees, press, drop, download, colours };
}
