// The processes that the service benchmarks talk to. All listen on loopback.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface Server {
  url: string;
  stop(): Promise<void>;
}

interface Process extends Server {
  pid: number;
}

async function start(script: string, args: string[], cleanUp?: () => void): Promise<Process> {
  const child = spawn(
    process.execPath,
    [fileURLToPath(new URL(script, import.meta.url)), ...args],
    {
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const exited = once(child, 'exit');
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on('data', (text: Buffer) => {
      const match = /listening on ([^\s"]+)/.exec(text.toString());
      if (match) resolve(match[1]);
    });
    void exited.then(() => reject(new Error(`${script} did not start`)));
  });
  return {
    url,
    pid: child.pid as number,
    async stop() {
      child.kill();
      await exited;
      cleanUp?.();
    },
  };
}

export function startBare(): Promise<Process> {
  return start('./bare-server.js', []);
}

export function startLwpr(...flags: string[]): Promise<Process> {
  const folder = mkdtempSync(join(tmpdir(), 'lwpr-bench-'));
  const args = ['serve', '--host', '127.0.0.1', '--port', '0', '--data-dir', folder, ...flags];
  return start('../src/cli/main.js', args, () => rmSync(folder, { recursive: true }));
}

const agent = new Agent({ keepAlive: true });

/** Doubles go and come back packed, and all else as JSON. It is lighter than fetch. */
export function post(url: string, body: object): Promise<void> {
  return send('POST', url, body);
}

export function send(
  method: string,
  url: string,
  body?: object,
  type = ArrayBuffer.isView(body) ? 'application/octet-stream' : 'application/json',
): Promise<void> {
  const isPacked = ArrayBuffer.isView(body);
  return new Promise((resolve, reject) => {
    request(
      url,
      { method, agent, headers: body && { 'content-type': type, accept: type } },
      (response) => {
        if ((response.statusCode as number) >= 300)
          reject(new Error(`${url} answered ${response.statusCode}`));
        response.resume().on('end', resolve);
      },
    )
      .on('error', reject)
      .end(
        isPacked
          ? new Uint8Array(body.buffer, body.byteOffset, body.byteLength)
          : JSON.stringify(body),
      );
  });
}

export async function metric({ url }: Server, name: string): Promise<number> {
  const text = await (await fetch(`${url}/metrics`)).text();
  return Number(new RegExp(`^${name} (\\S+)`, 'm').exec(text)?.[1]);
}

export async function residentMegabytes(server: Server): Promise<number> {
  return (await metric(server, 'process_resident_memory_bytes')) / 1e6;
}
