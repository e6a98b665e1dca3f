// A feed-forward controller that learns a joint's friction as it goes. Each tick is one round trip: it asks
// for the force at the speed that it wants, and teaches the speed that the last force gave. Needs a running service.
import { LwprClient } from 'lwpr-service';

const client = new LwprClient({
  url: process.env.LWPR_URL ?? 'http://127.0.0.1:8080',
  apiKey: process.env.LWPR_API_KEY,
});
const { id } = await client.createModel({ nIn: 1, nOut: 1 });
const stream = await client.stream(id);
// The joint, which the controller does not know: the speed that a force gives.
const speedAt = (force) => 0.5 * force + 0.2 * force ** 3;

let [force, speed] = [0, 0];
for (let lap = 1; lap <= 4; lap++) {
  let error = 0;
  for (let tick = 0; tick < 200; tick++) {
    const wanted = Math.sin((2 * Math.PI * tick) / 200);
    const { y } = await stream.step({ x: speed, y: force, at: wanted });
    force = y[0] + 0.3 * (wanted - speed); // feed-forward and feedback
    speed = speedAt(force);
    error += Math.abs(wanted - speed) / 200;
  }
  console.log(`lap ${lap}: mean tracking error ${error.toFixed(4)}`);
}
await stream.close();
await client.deleteModel(id);
