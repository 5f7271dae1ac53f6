#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "sim/study/result.hpp"

namespace holdfast {

/// A result as bytes, exactly: for other processes, and for resuming a sweep. It is no lasting
/// format. `key` stands for everything that the result depends on, the program's version included.
std::string pack(const Result& result, std::uint64_t key);

/// Nothing if the bytes are damaged or were packed under another key.
std::optional<Result> unpack(std::string_view bytes, std::uint64_t key);

/// A 64-bit checksum, which can go on from an earlier one.
std::uint64_t fingerprint(std::string_view bytes, std::uint64_t so_far = 0);

}  // namespace holdfast
