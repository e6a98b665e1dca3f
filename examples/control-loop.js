// A control loop on the stream: predict, act, then teach what happened. Needs a running service.
import { LwprClient } from 'lwpr-service';

const client = new LwprClient({
  url: process.env.LWPR_URL ?? 'http://127.0.0.1:8080',
  apiKey: process.env.LWPR_API_KEY,
});
const { id } = await client.createModel({ nIn: 1, nOut: 1, learner: 'auto' });
const stream = await client.stream(id);
const friction = (speed) => Math.tanh(5 * speed) + 0.3 * speed;

for (let lap = 1; lap <= 4; lap++) {
  let error = 0;
  for (let step = 0; step < 200; step++) {
    const speed = Math.sin(step / 10);
    const { y } = await stream.predict({ x: speed });
    error += Math.abs(y[0] - friction(speed)) / 200;
    await stream.update({ x: speed, y: friction(speed), include: [] });
  }
  console.log(`lap ${lap}: mean error ${error.toFixed(4)}`);
}
await stream.close();
await client.deleteModel(id);
