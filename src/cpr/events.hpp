// The parts of CPR that -log_view times. The inner solvers have their own events.
#pragma once

#include <petscpc.h>

#include <array>

#include "petsc/error.hpp"

namespace cams::cpr {

enum class Event { kDecouple, kFactor, kTransfer, kSecondStage };

inline constexpr std::array kEventNames{"CAMSCPRDecouple", "CAMSCPRFactor", "CAMSCPRTransfer",
                                        "CAMSCPRSecond"};
inline std::array<PetscLogEvent, kEventNames.size()> registered_events;

/// Call once after each PetscInitialize().
inline void register_events() {
  check(PCInitializePackage());
  for (std::size_t k = 0; k < kEventNames.size(); ++k) {
    check(PetscLogEventRegister(kEventNames[k], PC_CLASSID, &registered_events[k]));
  }
}

/// Runs `work` under the event.
template <class Work>
void timed(Event event, Work work) {
  struct End {
    PetscLogEvent id;
    ~End() { static_cast<void>(PetscLogEventEnd(id, nullptr, nullptr, nullptr, nullptr)); }
  };
  const PetscLogEvent id = registered_events[static_cast<int>(event)];
  check(PetscLogEventBegin(id, nullptr, nullptr, nullptr, nullptr));
  const End end{id};
  work();
}

}  // namespace cams::cpr
