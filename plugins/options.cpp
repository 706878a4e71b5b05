#include "options.hpp"

#include <petsc/private/petscimpl.h>

#include <charconv>
#include <cmath>

#include "context.hpp"
#include "petsc/option_value.hpp"
#include "solver/basis/export_basis.hpp"

namespace cams {
namespace {

std::string prefix_of(PC pc) {
  const char* prefix = nullptr;
  check(PCGetOptionsPrefix(pc, &prefix));
  return prefix ? prefix : "";
}

std::optional<std::string> typed_value(PC pc, const std::string& name) {
  const auto object = reinterpret_cast<PetscObject>(pc);
  return option_value(name, object->options, object->prefix);
}

[[noreturn]] void refuse(PC pc, const std::string& name, const std::string& value,
                         const std::string& remedy) {
  throw Error(PETSC_ERR_ARG_OUTOFRANGE,
              text('-', prefix_of(pc), name.substr(1), " is '", value, "'. Give ", remedy, '.'));
}

template <class Numbers>
std::string joined(const Numbers& items, const char* separator) {
  std::string result;
  for (const auto& item : items) result += text(result.empty() ? "" : separator, item);
  return result;
}

/// Declares options to PETSc, after checking their spelling: its own errors do not name the option.
class OptionReader {
 public:
  OptionReader(PC pc, OptionItems items) : pc_(pc), PetscOptionsObject(items) {}

  template <class Enum, std::size_t N>
  void choice(const char* name, const char* help, const char* page,
              const std::array<const char*, N>& names, Enum& value) {
    const auto typed = typed_value(pc_, name);
    PetscInt index = 0;
    PetscBool known = PETSC_TRUE;
    if (typed) check(PetscEListFind(N, names.data(), typed->c_str(), &index, &known));
    if (!known || (typed && typed->empty())) {
      refuse(pc_, name, typed.value_or(""), "one of " + joined(names, ", "));
    }
    index = static_cast<PetscInt>(value);
    check(PetscOptionsEList(name, help, page, names.data(), N, names[index], &index, nullptr));
    value = static_cast<Enum>(index);
  }

  void whole(const char* name, const char* help, const char* page, PetscInt& value) {
    require_numbers<PetscInt>(name, 1, "a whole number");
    check(PetscOptionsInt(name, help, page, value, &value, nullptr));
  }

  void wholes(const char* name, const char* help, const char* page, std::vector<PetscInt>& values) {
    require_numbers<PetscInt>(name, 3, "one to three whole numbers, with commas between");
    std::array<PetscInt, 3> read{};
    std::ranges::copy(values, read.begin());
    PetscInt count = read.size();
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsIntArray(name, help, page, read.data(), &count, &given));
    if (given) values.assign(read.begin(), read.begin() + count);
  }

  void real(const char* name, const char* help, double& value) {
    require_numbers<double>(name, 1, "a number");
    check(PetscOptionsReal(name, help, "PCCAMS", value, &value, nullptr));
  }

  void flag(const char* name, const char* help, bool& value) {
    constexpr std::array kSpellings{"", "true", "false", "yes", "no", "on", "off", "1", "0"};
    const std::string typed = typed_value(pc_, name).value_or("");
    PetscInt index = 0;
    PetscBool known = PETSC_FALSE;
    check(PetscEListFind(kSpellings.size(), kSpellings.data(), typed.c_str(), &index, &known));
    if (!known) refuse(pc_, name, typed, "true or false");
    PetscBool read = value ? PETSC_TRUE : PETSC_FALSE;
    check(PetscOptionsBool(name, help, "PCCAMS", read, &read, nullptr));
    value = read == PETSC_TRUE;
  }

  void mention(const char* name, const char* help) {
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsName(name, help, "PCCAMS", &given));
  }

 private:
  template <class Number>
  void require_numbers(const char* name, int most, const char* remedy) const {
    const auto typed = typed_value(pc_, name);
    if (!typed) return;
    const char* end = typed->data() + typed->size();
    const char* next = typed->data();
    for (int count = 0; count < most; ++count) {
      Number number{};
      const auto [stop, error] = std::from_chars(next, end, number);
      if (error == std::errc{} && stop == end && std::isfinite(number)) return;
      if (error != std::errc{} || *stop != ',') break;
      next = stop + 1;
    }
    refuse(pc_, name, *typed, remedy);
  }

  PC pc_;
  OptionItems PetscOptionsObject;  // PETSc's macros use this name
};

PetscErrorCode print_heading(OptionItems PetscOptionsObject) {
  PetscOptionsHeadBegin(PetscOptionsObject, "C-AMS options");
  return PetscErrorCode{};
}

void validate(PC pc, const Settings& settings) {
  const auto at_least = [&](const char* name, auto value, int least) {
    if (!(value >= least)) refuse(pc, name, text(value), text(least, " or more"));
  };
  for (const PetscInt cells : settings.coarsening) {
    if (cells < 1 || settings.coarsening.size() > 3) {
      refuse(pc, "-pc_cams_coarsening", joined(settings.coarsening, ","),
             "one to three numbers of 1 or more");
    }
  }
  at_least("-pc_cams_levels", settings.levels, 1);
  at_least("-pc_cams_pre_smooth", settings.pre_smooth, 0);
  at_least("-pc_cams_post_smooth", settings.post_smooth, 0);
  at_least("-pc_cams_update_threshold", settings.update_threshold, 0);
  if (static_cast<unsigned>(settings.partition) >= kPartitionNames.size() ||
      static_cast<unsigned>(settings.restriction) >= kRestrictionNames.size()) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE,
                "cams was given a partition or restriction type that cams.h does not list.");
  }
}

}  // namespace

void read_options(PC pc, OptionItems items) {
  check(print_heading(items));
  Settings settings = context_of(pc).settings;
  OptionReader read(pc, items);
  read.choice("-pc_cams_partition", "How cells are grouped into primal blocks",
              "PCCAMSSetPartitionType", kPartitionNames, settings.partition);
  read.wholes("-pc_cams_coarsening", "Cells per block, in all or in each direction",
              "PCCAMSSetCoarsening", settings.coarsening);
  read.whole("-pc_cams_levels", "Most levels, the fine one included", "PCCAMSSetLevels",
             settings.levels);
  read.choice("-pc_cams_restriction", "Finite-element or finite-volume restriction",
              "PCCAMSSetRestrictionType", kRestrictionNames, settings.restriction);
  read.whole("-pc_cams_pre_smooth", "ILU(0) steps before the coarse solve",
             "PCCAMSSetSmoothingSteps", settings.pre_smooth);
  read.whole("-pc_cams_post_smooth", "ILU(0) steps after the coarse solve",
             "PCCAMSSetSmoothingSteps", settings.post_smooth);
  read.choice("-pc_cams_precision", "Precision inside the preconditioner", "PCCAMS",
              kPrecisionNames, settings.precision);
  read.flag("-pc_cams_correction_functions", "Start each cycle with correction functions",
            settings.correction_functions);
  read.real("-pc_cams_update_threshold", "Relative change past which a dual block is solved again",
            settings.update_threshold);
  read.mention("-pc_cams_view_prolongation", "View the basis functions after each set-up");
  change_settings(pc, settings);
}

void change_settings(PC pc, const Settings& settings) {
  validate(pc, settings);
  Context& context = context_of(pc);
  if (settings == context.settings) return;
  context.settings = settings;
  context.drop_solver();
  request_set_up(pc);
}

Settings with_inner_solvers(PC pc, Settings settings) {
  const auto replaced = [&](const std::string& inner) {
    return typed_value(pc, inner + "pc_type") || typed_value(pc, inner + "ksp_type");
  };
  settings.prefix = prefix_of(pc);
  settings.own_smoother = !replaced("-pc_cams_smoother_");
  settings.own_coarse_solver = !replaced("-pc_cams_coarse_");
  return settings;
}

void view_prolongation_from_options(PC pc) {
  const char* name = "-pc_cams_view_prolongation";
  if (!typed_value(pc, name)) return;
  const Handle<Mat> prolongation = export_prolongation(context_of(pc).solver->hierarchy());
  check(MatViewFromOptions(prolongation, reinterpret_cast<PetscObject>(pc), name));
}

}  // namespace cams
