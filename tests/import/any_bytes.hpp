// The property that the fuzzer and the mutation test share.
#pragma once

#include <string>

namespace cams {

/// Gives the bytes to every reader, and returns how many accepted them. Each must either refuse
/// with an Error that names the file, or give a sound result. Anything else throws.
int count_accepting_readers(const std::string& bytes);

}  // namespace cams
