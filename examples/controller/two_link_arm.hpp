// Stands in for a robot: two links in a vertical plane, with a mass at the end of each.
#pragma once

#include <array>
#include <cmath>

// A value for each joint.
using Joints = std::array<double, 2>;

class TwoLinkArm {
 public:
  // In rad from hanging straight down, and in rad/s.
  Joints q{};
  Joints v{};

  void step(const Joints &torque, double dt) noexcept {
    const double coupling = kMass[1] * kLength[0] * kLength[1];
    const double m11 = kMass[1] * kLength[1] * kLength[1];
    const double m01 = m11 + coupling * std::cos(q[1]);
    const double m00 = (kMass[0] + kMass[1]) * kLength[0] * kLength[0] + 2 * m01 - m11;
    const double coriolis = coupling * std::sin(q[1]);
    const double outer_weight = kMass[1] * kGravity * kLength[1] * std::sin(q[0] + q[1]);
    const double inner_weight = (kMass[0] + kMass[1]) * kGravity * kLength[0] * std::sin(q[0]);

    const double net0 = torque[0] - friction(v[0]) - inner_weight - outer_weight +
                        coriolis * v[1] * (2 * v[0] + v[1]);
    const double net1 = torque[1] - friction(v[1]) - outer_weight - coriolis * v[0] * v[0];
    const double determinant = m00 * m11 - m01 * m01;
    v[0] += dt * (m11 * net0 - m01 * net1) / determinant;
    v[1] += dt * (m00 * net1 - m01 * net0) / determinant;
    q[0] += dt * v[0];
    q[1] += dt * v[1];
  }

 private:
  static constexpr Joints kMass{2, 1};
  static constexpr Joints kLength{0.4, 0.3};
  static constexpr double kGravity = 9.81;

  static double friction(double speed) noexcept { return 0.4 * std::tanh(5 * speed) + 0.3 * speed; }
};
