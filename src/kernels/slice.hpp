// One value for each row of a slice, which is what every kernel works on.
#pragma once

#include <array>
#include <bit>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/array.hpp"
#include "kernels/lanes.hpp"

namespace cams {

/// The rows of a slice.
constexpr Index kSlice = 8;

using Ints = Lanes<Index, kSlice>;
using Floats = Lanes<float, kSlice>;

inline Ints rows_of_slice(Index slice) {
  return Ints{0, 1, 2, 3, 4, 5, 6, 7} + kSlice * slice;
}

/// Bit k says whether a comparison held in lane k.
inline unsigned bits_of(const Ints& mask) {
#ifdef __SSE2__
  const auto low = reinterpret_cast<__m128i>(__builtin_shufflevector(mask, mask, 0, 1, 2, 3));
  const auto high = reinterpret_cast<__m128i>(__builtin_shufflevector(mask, mask, 4, 5, 6, 7));
  return _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(low, high), __m128i{}));
#else
  return sum_of(mask & Ints{1, 2, 4, 8, 16, 32, 64, 128});
#endif
}

/// The way back from bits_of().
inline Ints lanes_in(unsigned bits) {
  const Ints lanes{1, 2, 4, 8, 16, 32, 64, 128};
  return (static_cast<Index>(bits) & lanes) == lanes;
}

inline bool any_of(const Ints& mask) {
  return bits_of(mask) != 0;
}

/// `visit(lane)` for the lanes in which a comparison held.
template <class Visit>
void visit_lanes(const Ints& mask, Visit visit) {
  for (unsigned bits = bits_of(mask); bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

template <class T>
Lanes<T, kSlice> gather(const T* from, const Ints& at) {
  return Lanes<T, kSlice>{from[at[0]], from[at[1]], from[at[2]], from[at[3]],
                          from[at[4]], from[at[5]], from[at[6]], from[at[7]]};
}

/// From bytes to lanes and back. Spelled out, since compilers convert lane by lane otherwise.
template <class Byte>
Ints widened(const Byte* b) {
  return Ints{b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7]};
}

inline Lanes<std::uint8_t, kSlice> narrowed(const Ints& values) {
  const auto bytes = reinterpret_cast<Lanes<std::uint8_t, sizeof values>>(values);
  static_assert(std::endian::native == std::endian::little);
  return __builtin_shufflevector(bytes, bytes, 0, 4, 8, 12, 16, 20, 24, 28);
}

/// Zero where the mask is false, whatever the value.
inline Floats where(const Ints& mask, const Floats& values) {
  return reinterpret_cast<Floats>(mask & reinterpret_cast<Ints>(values));
}

inline Floats magnitude(const Floats& values) {
  return larger(values, -values);
}

/// Two halves, since compilers keep a vector that is wider than a register in memory.
struct Doubles {
  using Half = Lanes<double, kSlice / 2>;
  alignas(sizeof(Half)) Half low{};
  alignas(sizeof(Half)) Half high{};

  static Doubles all(double value) { return {Half{} + value, Half{} + value}; }
  static Doubles from(const double* values) { return {load<4>(values), load<4>(values + 4)}; }
  static Doubles from(const float* v) {
    // Spelled out, since compilers make one instruction of this and four of a conversion.
    return {Half{v[0], v[1], v[2], v[3]}, Half{v[4], v[5], v[6], v[7]}};
  }
  static Doubles from(const Floats& v) {
    return {convert<double>(__builtin_shufflevector(v, v, 0, 1, 2, 3)),
            convert<double>(__builtin_shufflevector(v, v, 4, 5, 6, 7))};
  }
  /// Loading lane by lane is quicker than the processors' own gather instructions.
  template <class T, class Places>
  static Doubles gathered(const T* v, const Places& at) {
    return {Half{v[at[0]], v[at[1]], v[at[2]], v[at[3]]},
            Half{v[at[4]], v[at[5]], v[at[6]], v[at[7]]}};
  }

  template <class T>
  void store_to(T* to) const {
    store(to, convert<T>(low));
    store(to + 4, convert<T>(high));
  }
  [[nodiscard]] Floats rounded() const {
    return __builtin_shufflevector(convert<float>(low), convert<float>(high), 0, 1, 2, 3, 4, 5, 6,
                                   7);
  }
  double operator[](int lane) const { return lane < 4 ? low[lane] : high[lane - 4]; }

  friend Doubles operator+(const Doubles& a, const Doubles& b) {
    return {a.low + b.low, a.high + b.high};
  }
  friend Doubles operator-(const Doubles& a, const Doubles& b) {
    return {a.low - b.low, a.high - b.high};
  }
  friend Doubles operator*(const Doubles& a, const Doubles& b) {
    return {a.low * b.low, a.high * b.high};
  }
  friend Doubles operator/(const Doubles& a, const Doubles& b) {
    return {a.low / b.low, a.high / b.high};
  }
  friend Doubles operator*(double a, const Doubles& b) { return {a * b.low, a * b.high}; }
  Doubles operator-() const { return {-low, -high}; }
  void operator+=(const Doubles& other) { *this = *this + other; }
  void operator-=(const Doubles& other) { *this = *this - other; }

  friend Ints operator<(const Doubles& a, const Doubles& b) {
    return __builtin_shufflevector(reinterpret_cast<Ints>(a.low < b.low),
                                   reinterpret_cast<Ints>(a.high < b.high), 0, 2, 4, 6, 8, 10, 12,
                                   14);
  }
  friend Ints operator>(const Doubles& a, const Doubles& b) { return b < a; }
};

inline Doubles where(const Ints& mask, const Doubles& values) {
  const auto masked = [](const Ints& wide, const Doubles::Half& half) {
    return reinterpret_cast<Doubles::Half>(wide & reinterpret_cast<Ints>(half));
  };
  return {masked(__builtin_shufflevector(mask, mask, 0, 0, 1, 1, 2, 2, 3, 3), values.low),
          masked(__builtin_shufflevector(mask, mask, 4, 4, 5, 5, 6, 6, 7, 7), values.high)};
}

inline Doubles choose(const Ints& mask, const Doubles& yes, const Doubles& no) {
  return where(mask, yes) + where(~mask, no);
}

inline Doubles larger(const Doubles& a, const Doubles& b) {
  return {larger(a.low, b.low), larger(a.high, b.high)};
}

inline Doubles smaller(const Doubles& a, const Doubles& b) {
  return {smaller(a.low, b.low), smaller(a.high, b.high)};
}

inline Doubles inverse_or_zero(const Doubles& values) {
  return where(values > Doubles{}, Doubles::all(1) / values);
}

inline Doubles magnitude(const Doubles& values) {
  return larger(values, -values);
}

inline double largest_of(const Doubles& values) {
  return largest_of(larger(values.low, values.high));
}

inline double sum_of(const Doubles& values) {
  return sum_of(values.low + values.high);
}

/// Turns four vectors that each hold records of four values for rows k and k + 4 into one vector
/// for each of the four fields, and back.
template <class V>
std::array<V, 4> transposed(const std::array<V, 4>& v) {
  const V a = __builtin_shufflevector(v[0], v[1], 0, 8, 1, 9, 4, 12, 5, 13);
  const V b = __builtin_shufflevector(v[0], v[1], 2, 10, 3, 11, 6, 14, 7, 15);
  const V c = __builtin_shufflevector(v[2], v[3], 0, 8, 1, 9, 4, 12, 5, 13);
  const V d = __builtin_shufflevector(v[2], v[3], 2, 10, 3, 11, 6, 14, 7, 15);
  return {__builtin_shufflevector(a, c, 0, 1, 8, 9, 4, 5, 12, 13),
          __builtin_shufflevector(a, c, 2, 3, 10, 11, 6, 7, 14, 15),
          __builtin_shufflevector(b, d, 0, 1, 8, 9, 4, 5, 12, 13),
          __builtin_shufflevector(b, d, 2, 3, 10, 11, 6, 7, 14, 15)};
}

}  // namespace cams
