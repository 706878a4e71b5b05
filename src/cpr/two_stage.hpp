// The constrained-pressure-residual method. With W and C as in decoupling.hpp:
//
//   p = first stage on W A C p = W b
//   x = C p + second stage on A y = b − A C p
#pragma once

#include "cpr/decoupling.hpp"
#include "cpr/second_stage.hpp"

namespace cams::cpr {

struct Settings {
  PetscInt pressure_index = PETSC_DECIDE;
  PCCAMSCPRWeightsType weights = PC_CAMS_CPR_WEIGHTS_QUASI_IMPES;

  bool operator==(const Settings&) const = default;
};

/// What a set-up reads. The KSPs must outlive the method.
struct Inputs {
  Mat jacobian = nullptr;
  DM grid = nullptr;
  Settings settings;
  Vec user_weights = nullptr;
  KSP first = nullptr;
  KSP second = nullptr;  // null for block ILU(0)
};

/// Every function that is not const is collective.
class TwoStage {
 public:
  /// `pc` is where -info and the failures of inner solvers are reported.
  explicit TwoStage(PC pc) : pc_(pc) {}

  /// Keeps all that depends on the pattern alone, if that is as before. After it has thrown, only
  /// another set-up may follow.
  void set_up(const Inputs& inputs);

  void apply(Vec b, Vec x);
  void apply_transposed(Vec b, Vec x);
  /// Of dense matrices. The first stage gets them all at once.
  void apply_to_columns(Mat b, Mat x);

  [[nodiscard]] const Structure& structure() const { return *structure_; }
  [[nodiscard]] int pressure_index() const { return pressure_.value_or(0); }
  [[nodiscard]] const SecondStage& second_stage() const { return *second_; }
  [[nodiscard]] KSP replacement() const { return replacement_; }
  [[nodiscard]] int builds() const { return builds_; }
  [[nodiscard]] int updates() const { return updates_; }
  /// On this rank, without the inner solvers.
  [[nodiscard]] std::size_t bytes() const;

 private:
  /// What PETSc changes whenever a pattern may have changed.
  struct PatternKey {
    PetscObjectId matrix = 0;
    PetscObjectState nonzeros = 0;
    PetscInt entries = 0;  // the state starts again when a Mat's inside is replaced
    PetscInt block_size = 0;
    bool operator==(const PatternKey&) const = default;
  };

  void follow_pattern(const Inputs& inputs, const Jacobian& jacobian);
  void find_pressure(const Jacobian& jacobian, PetscInt given);
  void decouple(const Inputs& inputs, const Jacobian& jacobian);
  void set_up_second_stage(KSP replacement, const Jacobian& jacobian);
  void set_up_first_stage();
  void weigh(Vec b, Vec weighted);
  void correct(Vec b, Vec pressure, Vec x);

  PC pc_;
  KSP first_ = nullptr;
  KSP replacement_ = nullptr;
  PatternKey key_;
  std::shared_ptr<const Structure> structure_;
  std::optional<int> pressure_;
  std::unique_ptr<Decoupling> decoupling_;
  std::unique_ptr<SecondStage> second_;
  Handle<Vec> weighted_;
  Handle<Vec> pressures_;
  int builds_ = 0;
  int updates_ = 0;
};

}  // namespace cams::cpr
