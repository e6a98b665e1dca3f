"""A Franka Panda in MuJoCo, with stiction, a tick of delay and 17-bit encoders.

Its controller is given a URDF whose masses are wrong. The URDF is example-robot-data's.
"""

from __future__ import annotations

import sys
import xml.etree.ElementTree as ET

import mujoco
import numpy as np
import pinocchio
from numpy.typing import NDArray

Array = NDArray[np.float64]

DT = 0.002
JOINTS = 7
HOME = np.array([0, -0.1, 0, -2.0, 0, 1.9, 0.8])
ARMATURE = np.array([0.3, 0.3, 0.3, 0.3, 0.1, 0.1, 0.1])
DAMPING = np.array([1.0, 1.0, 1.0, 1.0, 0.4, 0.4, 0.3])
FRICTION = np.array([1.2, 1.5, 1.0, 1.3, 0.5, 0.4, 0.3])
TIP_RADIUS = 0.01
TABLE_HALF_HEIGHT = 0.02

_URDF = f"{sys.prefix}/share/example-robot-data/robots/panda_description/urdf/panda.urdf"
_ENCODER_STEP = 2 * np.pi / 2**17
#: In the frame of the last link.
_TIP = np.array([0, 0, 0.21])
#: Where the table is while the arm is not to meet it.
_AWAY = [0, 0, -5]
#: MuJoCo needs every body to have some mass.
_NO_LOAD = 1e-6
#: The other links are too heavy.
_SIGN_OF_ERROR = {"panda_link0": 0, "panda_link2": -1, "panda_link5": -1}


def _urdf(error: float) -> str:
    """Without meshes, and with fixed fingers. Each link's mass is off by the share `error`."""
    root = ET.parse(_URDF).getroot()
    for link in root.findall("link"):
        for shape in link.findall("visual") + link.findall("collision"):
            link.remove(shape)
        factor = 1 + error * _SIGN_OF_ERROR.get(link.attrib["name"], 1)
        for part in link.findall("inertial/mass") + link.findall("inertial/inertia"):
            part.attrib = {key: repr(factor * float(value)) for key, value in part.attrib.items()}
    for joint in root.findall("joint"):
        if "finger" in joint.attrib["name"]:
            joint.set("type", "fixed")
        for part in joint.findall("mimic") + joint.findall("dynamics"):
            joint.remove(part)
    return ET.tostring(root, encoding="unicode")


_GIVEN = pinocchio.buildModelFromXML(_urdf(0.15))
_GIVEN_DATA = _GIVEN.createData()


def tip(angles: Array) -> Array:
    pinocchio.forwardKinematics(_GIVEN, _GIVEN_DATA, angles)
    return np.asarray(_GIVEN_DATA.oMi[JOINTS].act(_TIP))


def nominal(state: Array) -> Array:
    """The torque by the wrong URDF, for angles, speeds and accelerations end to end."""
    angles, speeds, accelerations = state.reshape(3, JOINTS)
    rigid = pinocchio.rnea(_GIVEN, _GIVEN_DATA, angles, speeds, accelerations)
    return np.asarray(rigid + 0.85 * ARMATURE * accelerations)


class Plant:
    """With `cables` it is no rigid body: a harness pulls on it, and its friction grows with the
    load and dips with speed. `friction` multiplies that of every joint."""

    def __init__(self, friction: float, cables: bool) -> None:
        spec = mujoco.MjSpec.from_string(_urdf(0))
        hand = spec.body("panda_link7")
        shapes = mujoco.mjtGeom
        hand.add_geom(
            type=shapes.mjGEOM_SPHERE, size=[TIP_RADIUS, 0, 0], pos=_TIP, density=0, condim=1
        )
        hand.add_body(
            name="load", pos=_TIP, mass=_NO_LOAD, inertia=[_NO_LOAD] * 3, explicitinertial=True
        )
        table = spec.worldbody.add_body(name="table", mocap=True, pos=_AWAY)
        table.add_geom(
            type=shapes.mjGEOM_BOX, size=[0.1, 0.1, TABLE_HALF_HEIGHT], condim=1, solref=[0.005, 1]
        )
        spec.compiler.fusestatic = False
        model = self._model = spec.compile()
        model.opt.timestep = DT / 2
        model.opt.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
        model.dof_armature[:] = ARMATURE
        model.dof_damping[:] = DAMPING
        model.dof_frictionloss[:] = FRICTION * friction
        # By default, a joint that friction holds would creep.
        model.opt.noslip_iterations = 5
        model.dof_solimp[:, :2] = 0.999
        model.dof_solref[:, 0] = 0.004
        data = self._data = mujoco.MjData(model)
        mujoco.mj_setConst(model, data)
        data.qpos[:] = HOME
        mujoco.mj_forward(model, data)
        self._cables = cables
        self._load = model.body("load").id
        self._command: Array = data.qfrc_bias.copy()

    @property
    def angles(self) -> Array:
        return np.asarray(self._data.qpos)

    def read_encoders(self) -> Array:
        return np.asarray(np.round(self.angles / _ENCODER_STEP) * _ENCODER_STEP)

    def drive(self, command: Array, payload: float, table: Array | None) -> Array:
        """Runs one tick. Gives the torque that acted in it, which is the command before."""
        model, data = self._model, self._data
        model.body_mass[self._load] = max(payload, _NO_LOAD)
        data.mocap_pos[0] = _AWAY if table is None else table
        applied, self._command = self._command, command
        data.qfrc_applied[:] = applied
        if self._cables:
            offsets = data.qpos - HOME
            dip = 0.8 + 0.4 * np.exp(-((data.qvel / 0.05) ** 2))
            model.dof_frictionloss[:] = (FRICTION + 0.04 * abs(data.qfrc_bias)) * dip
            data.qfrc_applied -= 1.5 * FRICTION * np.sin(2 * offsets + np.roll(offsets, 1))
        mujoco.mj_step(model, data, 2)
        return applied

    @property
    def contact_force(self) -> float:
        force = np.zeros(6)
        if self._data.ncon:
            mujoco.mj_contactForce(self._model, self._data, 0, force)
        return float(force[0])
