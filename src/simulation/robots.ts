// The arms that can be simulated, in SI units.

/** A joint, its controller, and the link that it turns. */
export interface Joint {
  /** With `d` and `alpha`, its modified Denavit–Hartenberg parameters. */
  a: number;
  d: number;
  alpha: number;
  mass: number;
  centre: [x: number, y: number, z: number];
  /** About the centre. */
  inertia: [xx: number, yy: number, zz: number, xy: number, xz: number, yz: number];
  coulomb: number;
  viscous: number;
  /** The largest torque of its motor. */
  limit: number;
  /** The angle that it starts and rests at. */
  home: number;
  kp: number;
  kd: number;
}

export interface Robot {
  /** The inertia of each motor, as its joint feels it. */
  rotor: number;
  /** A point mass on the last joint's axis. */
  tool: number;
  /** How far along that axis the tool is. */
  reach: number;
  /** What the tool holds while it is loaded. */
  payload: number;
  joints: Joint[];
}

const QUARTER_TURN = Math.PI / 2;

/** A Franka Panda's links, as identified by Gaz and others (2019). The rest is made up. */
export const PANDA: Robot = {
  rotor: 0.1,
  tool: 0.7,
  reach: 0.18,
  payload: 2,
  joints: [
    {
      a: 0,
      d: 0.333,
      alpha: 0,
      mass: 4.970684,
      centre: [0.003875, 0.002081, -0.04762],
      inertia: [0.70337, 0.70661, 0.009117, -0.000139, 0.006772, 0.019169],
      coulomb: 1,
      viscous: 0.6,
      limit: 87,
      home: 0,
      kp: 100,
      kd: 12,
    },
    {
      a: 0,
      d: 0,
      alpha: -QUARTER_TURN,
      mass: 0.646926,
      centre: [-0.003141, -0.02872, 0.003495],
      inertia: [0.007962, 0.02811, 0.025995, -0.003925, 0.010254, 0.000704],
      coulomb: 1.2,
      viscous: 0.8,
      limit: 87,
      home: -0.3,
      kp: 100,
      kd: 14,
    },
    {
      a: 0,
      d: 0.316,
      alpha: QUARTER_TURN,
      mass: 3.228604,
      centre: [0.027518, 0.039252, -0.066502],
      inertia: [0.037242, 0.036155, 0.01083, -0.004761, -0.011396, -0.012805],
      coulomb: 0.9,
      viscous: 0.5,
      limit: 87,
      home: 0,
      kp: 100,
      kd: 10,
    },
    {
      a: 0.0825,
      d: 0,
      alpha: QUARTER_TURN,
      mass: 3.587895,
      centre: [-0.05317, 0.104419, 0.027454],
      inertia: [0.025853, 0.019552, 0.028323, 0.007796, -0.001332, 0.008641],
      coulomb: 1.1,
      viscous: 0.7,
      limit: 87,
      home: -1.9,
      kp: 100,
      kd: 10,
    },
    {
      a: -0.0825,
      d: 0.384,
      alpha: -QUARTER_TURN,
      mass: 1.225946,
      centre: [-0.011953, 0.041065, -0.038437],
      inertia: [0.035549, 0.029474, 0.008627, -0.002117, -0.004037, 0.000229],
      coulomb: 0.5,
      viscous: 0.3,
      limit: 12,
      home: 0,
      kp: 40,
      kd: 3,
    },
    {
      a: 0,
      d: 0,
      alpha: QUARTER_TURN,
      mass: 1.666555,
      centre: [0.060149, -0.014117, -0.010517],
      inertia: [0.001964, 0.004354, 0.005433, 0.000109, -0.001158, 0.000341],
      coulomb: 0.35,
      viscous: 0.2,
      limit: 12,
      home: 1.8,
      kp: 40,
      kd: 3,
    },
    {
      a: 0.088,
      d: 0,
      alpha: QUARTER_TURN,
      mass: 0.735522,
      centre: [0.010517, -0.004252, 0.061597],
      inertia: [0.012516, 0.010027, 0.004815, -0.000428, -0.001196, -0.000741],
      coulomb: 0.3,
      viscous: 0.2,
      limit: 12,
      home: 0.6,
      kp: 20,
      kd: 2,
    },
  ],
};

/** Six joints, long links and much friction. Its numbers are made up to resemble a UR10. */
export const HEAVY_ARM: Robot = {
  rotor: 0.6,
  tool: 1.2,
  reach: 0.12,
  payload: 5,
  joints: [
    {
      a: 0,
      d: 0.13,
      alpha: 0,
      mass: 7.5,
      centre: [0, -0.02, -0.01],
      inertia: [0.035, 0.03, 0.025, 0, 0, 0],
      coulomb: 9,
      viscous: 12,
      limit: 330,
      home: 0,
      kp: 700,
      kd: 110,
    },
    {
      a: 0,
      d: 0,
      alpha: QUARTER_TURN,
      mass: 13,
      centre: [-0.26, 0, 0.17],
      inertia: [0.04, 0.75, 0.74, 0, 0.01, 0],
      coulomb: 11,
      viscous: 10,
      limit: 330,
      home: -1.3,
      kp: 900,
      kd: 130,
    },
    {
      a: -0.61,
      d: 0,
      alpha: 0,
      mass: 4.2,
      centre: [-0.27, 0, 0.05],
      inertia: [0.01, 0.22, 0.22, 0, 0.004, 0],
      coulomb: 5,
      viscous: 5,
      limit: 150,
      home: 1.5,
      kp: 550,
      kd: 60,
    },
    {
      a: -0.57,
      d: 0.17,
      alpha: 0,
      mass: 2,
      centre: [0, 0.01, -0.01],
      inertia: [0.005, 0.004, 0.005, 0, 0, 0],
      coulomb: 2,
      viscous: 1.6,
      limit: 56,
      home: -1.7,
      kp: 160,
      kd: 15,
    },
    {
      a: 0,
      d: 0.12,
      alpha: QUARTER_TURN,
      mass: 2,
      centre: [0, -0.01, -0.01],
      inertia: [0.005, 0.004, 0.005, 0, 0, 0],
      coulomb: 1.8,
      viscous: 1.4,
      limit: 56,
      home: -1.5,
      kp: 140,
      kd: 14,
    },
    {
      a: 0,
      d: 0.1,
      alpha: -QUARTER_TURN,
      mass: 0.4,
      centre: [0, 0, -0.025],
      inertia: [0.0005, 0.0005, 0.0006, 0, 0, 0],
      coulomb: 1.5,
      viscous: 1.2,
      limit: 56,
      home: 0,
      kp: 100,
      kd: 10,
    },
  ],
};
