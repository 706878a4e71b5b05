#include "model/random_field.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace cams {
namespace {

std::vector<double> log_field(const FieldStatistics& field, std::uint64_t seed) {
  auto values = generate_model(field, seed, {{}, field.size}).permx;
  for (double& value : values) value = std::log(value);
  return values;
}

double semivariance(const std::vector<double>& values, const Cells& size, const Cells& lag) {
  const Box box{{}, size};
  const Box starts{{}, {size[0] - lag[0], size[1] - lag[1], size[2] - lag[2]}};
  double sum = 0;
  for_each_cell(starts, [&](const Cells& cell) {
    const double difference = values[box.offset(cell)] - values[box.offset(cell) + box.offset(lag)];
    sum += difference * difference;
  });
  return sum / 2 / static_cast<double>(starts.count());
}

double spherical_variogram(const FieldStatistics& field, const Cells& lag) {
  const double angle = field.angle * std::numbers::pi / 180;
  const auto part = [&](int axis) { return 1.0 * lag[axis] / field.size[axis]; };
  const double h =
      std::hypot((part(0) * std::sin(angle) + part(1) * std::cos(angle)) / field.ranges[0],
                 (part(0) * std::cos(angle) - part(1) * std::sin(angle)) / field.ranges[1],
                 part(2) / field.ranges[2]);
  return field.variance * (h < 1 ? 1.5 * h - 0.5 * h * h * h : 1);
}

TEST(RandomField, IsLogNormalWithTheMeanAndVarianceAskedFor) {
  auto field = paper_set(1);
  field.size = {16, 16, 16};
  field.variance = 8;
  std::array<double, 5> moments{};
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    for (const double value : log_field(field, seed)) {
      for (int power = 0; power < 5; ++power) {
        moments[power] += std::pow((value + 1) / std::sqrt(8), power);
      }
    }
  }
  EXPECT_NEAR(moments[1] / moments[0], 0, 0.03);
  EXPECT_NEAR(moments[2] / moments[0], 1, 0.03);
  EXPECT_NEAR(moments[3] / moments[0], 0, 0.1);
  EXPECT_NEAR(moments[4] / moments[0], 3, 0.15);
}

TEST(RandomField, HasASphericalVariogramAlongAndAcrossItsLayers) {
  for (const int set : {1, 4, 5}) {
    auto field = paper_set(set);
    field.size = {64, 56, 48};
    const auto values = log_field(field, 7);
    for (const Cells& lag : {Cells{1, 0, 0},
                             {0, 1, 0},
                             {0, 0, 1},
                             {0, 3, 0},
                             {2, 2, 2},
                             {1, 3, 0},
                             {3, 10, 0},
                             {0, 0, 9}}) {
      EXPECT_NEAR(semivariance(values, field.size, lag) / spherical_variogram(field, lag), 1, 0.08)
          << "set " << set << ", lag " << lag[0] << ',' << lag[1] << ',' << lag[2];
    }
  }
}

TEST(RandomField, IsTheSameInAnyBoxAndDiffersBetweenSeeds) {
  for (const int set : {1, 5}) {
    auto field = paper_set(set);
    field.size = {23, 31, 9};
    const auto whole = generate_model(field, 3, {{}, field.size});
    for (const Box& box : {Box{{5, 7, 2}, {11, 13, 4}}, Box{{22, 30, 8}, {1, 1, 1}}}) {
      const auto part = generate_model(field, 3, box);
      for_each_cell(box, [&](const Cells& cell) {
        ASSERT_EQ(part.permx[box.offset(cell)], whole.permx[whole.box.offset(cell)]);
      });
      EXPECT_NE(generate_model(field, 4, box).permx, part.permx);
    }
  }
}

}  // namespace
}  // namespace cams
