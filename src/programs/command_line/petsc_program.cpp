#include "command_line/petsc_program.hpp"

#include <algorithm>
#include <cstdlib>
#include <iostream>

#include "petsc/handle.hpp"
#include "petsc/together.hpp"

namespace cams {
namespace {

void broadcast_words(std::vector<std::string>& words) {
  std::string joined;
  for (const auto& word : words) joined += word + '\0';
  int length = static_cast<int>(joined.size());
  check_mpi(MPI_Bcast(&length, 1, MPI_INT, 0, MPI_COMM_WORLD));
  joined.resize(length);
  check_mpi(MPI_Bcast(joined.data(), length, MPI_CHAR, 0, MPI_COMM_WORLD));
  words.clear();
  std::istringstream list(joined);
  for (std::string word; std::getline(list, word, '\0');) words.push_back(word);
}

/// PetscFinalize reads options too, so they are listed from within it. Its callback has no context.
std::vector<std::string> options_left_at_end;

PetscErrorCode list_options_left() {
  return guard(PETSC_COMM_SELF, "list_options_left", [] {
    options_left_at_end = unread_options();
    std::erase_if(options_left_at_end, [](const std::string& name) {
      return name.starts_with("-malloc") || name.starts_with("-options_");
    });
  });
}

/// Runs `body` between PetscInitialize and PetscFinalize.
int with_petsc(std::string program, std::vector<std::string> options,
               const std::function<int()>& body) {
  std::vector<char*> words{program.data()};
  for (auto& word : options) words.push_back(word.data());
  int count = static_cast<int>(words.size());
  words.push_back(nullptr);
  char** first = words.data();
  if (PetscInitialize(&count, &first, nullptr, nullptr) != 0) return 1;
  check(PetscRegisterFinalize(list_options_left));
  const int status = body();
  return PetscFinalize() != 0 ? 1 : status;
}

int answer_or_run(const PetscProgram& program, const std::string& path,
                  const std::vector<std::string>& words,
                  const std::function<int(const Arguments&)>& body) {
  const bool speaks = rank_of(MPI_COMM_WORLD) == 0;
  const auto print = [&](const std::string& answer) {
    if (speaks) std::cout << answer << std::flush;
    return 0;
  };
  const auto is_petsc_help = [](const std::string& name, const std::string& value) {
    return name.ends_with("-help") && value == "petsc";
  };
  const bool petsc_help = std::ranges::adjacent_find(words, is_petsc_help) != words.end();
  if (asks_for_version(words)) return print(version_line(program.name));
  if (asks_for_help(words) && !petsc_help) {
    return with_petsc(path, {}, [&] { return print(program.help()); });
  }

  Arguments arguments = shared_arguments(words, program.most_operands);
  auto& options = arguments.options;
  if (const auto help = std::ranges::adjacent_find(options, is_petsc_help); help != options.end()) {
    options.erase(help + 1);
  }
  const auto note = [&](const std::string& remark) {
    if (speaks) std::cerr << program.name << ": note: " << remark << '\n';
  };
  for (const auto& file : arguments.empty_files) note(file + " holds no option");
  const int status = with_petsc(path, options, [&] { return body(arguments); });
  if (status != 0 || petsc_help) return status;
  for (const auto& name : options_left_at_end) note("nothing used the option " + name);
  return 0;
}

}  // namespace

Arguments shared_arguments(std::span<const std::string> words, std::size_t most_operands) {
  Arguments arguments;
  fail_together(MPI_COMM_WORLD, PETSC_ERR_ARG_WRONG, [&] {
    if (rank_of(MPI_COMM_WORLD) == 0) arguments = parse_arguments(words, most_operands);
  });
  for (auto* list :
       {&arguments.options, &arguments.operands, &arguments.files, &arguments.empty_files}) {
    broadcast_words(*list);
  }
  return arguments;
}

std::vector<Option> paired(const std::vector<std::string>& words) {
  std::vector<Option> options;
  for (const std::string& word : words) {
    PetscBool is_name = PETSC_FALSE;
    check(PetscOptionsValidKey(word.c_str(), &is_name));
    if (is_name) {
      options.push_back({word, ""});
    } else {
      options.back().value = word;
    }
  }
  return options;
}

std::vector<std::string> unread_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unread;
  unread.reserve(count);
  for (PetscInt n = 0; n < count; ++n) unread.push_back(text('-', names[n]));
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unread;
}

int run_petsc_program(const PetscProgram& program, int argc, char** argv,
                      const std::function<int(const Arguments&)>& body) {
  // Started without mpiexec, Open MPI 4 runs a daemon that only spawning needs. It takes time, and
  // the link to it can crash in MPI_Finalize().
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int threads = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threads);
  int status = 0;
  try {
    status = answer_or_run(program, argv[0], {argv + 1, argv + argc}, body);
  } catch (const Error& error) {
    if (rank_of(MPI_COMM_WORLD) == 0) std::cerr << program.name << ": " << error.what() << '\n';
    status = program.usage_status;
  }
  MPI_Finalize();
  return status;
}

}  // namespace cams
