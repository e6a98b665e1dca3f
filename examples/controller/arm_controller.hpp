// One tick of a PD controller with a learned feed-forward torque.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "feed_forward.hpp"
#include "two_link_arm.hpp"

class ArmController {
 public:
  // The model maps angles, speeds and accelerations to torques.
  static constexpr size_t kOutputs = 2;
  static constexpr size_t kInputs = 3 * kOutputs;

  ArmController(lwpr::FeedForward &feed_forward, double dt)
      : feed_forward_(feed_forward), dt_(dt) {}

  // Moves the arm on from time t. Returns the mean squared error of its angles at t.
  double tick(TwoLinkArm &arm, double t) noexcept {
    // The model is asked at the desired state, so that it adds no feedback of its own.
    const State desired = desired_at(t);
    Joints torque{};
    feed_forward_.predict(desired.data(), torque.data());

    double squares = 0;
    for (size_t i = 0; i < kOutputs; i++) {
      const double error = desired[i] - arm.q[i];
      const double feedback = kStiffness[i] * error + kDamping[i] * (desired[kV + i] - arm.v[i]);
      torque[i] = std::clamp(torque[i] + feedback, -kLimit[i], kLimit[i]);
      squares += error * error;
    }

    const TwoLinkArm before = arm;
    arm.step(torque, dt_);

    // It is taught what really happened: the measured state, with the torque that caused it.
    // Real sensors are noisy, and then all four signals must pass through the same filter.
    State measured{};
    for (size_t i = 0; i < kOutputs; i++) {
      measured[i] = before.q[i];
      measured[kV + i] = before.v[i];
      measured[kA + i] = (arm.v[i] - before.v[i]) / dt_;
    }
    feed_forward_.teach(measured.data(), torque.data());
    return squares / kOutputs;
  }

 private:
  using State = std::array<double, kInputs>;
  // Where the speeds and the accelerations start in a state.
  static constexpr size_t kV = kOutputs;
  static constexpr size_t kA = 2 * kOutputs;

  static constexpr Joints kStiffness{100, 30};
  static constexpr Joints kDamping{15, 3};
  static constexpr Joints kLimit{60, 20};

  // The path starts at rest, and repeats every 2 s.
  static State desired_at(double t) noexcept {
    constexpr double kPi = 3.141592653589793;
    constexpr Joints kSize{0.6, 0.3};
    constexpr Joints kRate{kPi, 2 * kPi};
    State state{};
    for (size_t i = 0; i < kOutputs; i++) {
      state[i] = kSize[i] * (1 - std::cos(kRate[i] * t));
      state[kV + i] = kSize[i] * kRate[i] * std::sin(kRate[i] * t);
      state[kA + i] = kSize[i] * kRate[i] * kRate[i] * std::cos(kRate[i] * t);
    }
    return state;
  }

  lwpr::FeedForward &feed_forward_;
  double dt_;
};
