// Which calls of dead_calls.frag are left for a choice of its constants.
#include "vk/render/dead_calls.hpp"

#include <gmock/gmock.h>

#include <map>

namespace vkdmabuf {
namespace {

using testing::UnorderedElementsAre;

// NOLINTNEXTLINE(*-avoid-c-arrays): only the compiler knows its size.
constexpr uint32_t kCallingShader[] = {
#include "dead_calls.spv.inc"
};

/// Returns the argument of each call that is left and that has one.
std::vector<uint32_t> calls_left(bool flag, int32_t signed_value, uint32_t unsigned_value) {
  const std::array data{flag ? 1U : 0U, static_cast<uint32_t>(signed_value), unsigned_value};
  const std::array<VkSpecializationMapEntry, 3> entries{{{2, 8, 4}, {0, 0, 4}, {1, 4, 4}}};
  const std::vector<uint32_t> words = without_dead_calls(
      kCallingShader, {entries.size(), entries.data(), sizeof(data), data.data()});

  constexpr uint32_t kOpConstant = 43;
  constexpr uint32_t kOpFunctionCall = 57;
  std::map<uint32_t, uint32_t> numbers;
  std::vector<uint32_t> calls;
  for (size_t at = 5; at < words.size(); at += words[at] >> 16) {
    if ((words[at] & 0xffff) == kOpConstant) numbers[words[at + 2]] = words[at + 3];
    if (words[at] == (5U << 16 | kOpFunctionCall)) calls.push_back(numbers.at(words[at + 4]));
  }
  return calls;
}

// Call 11 always stays, because its condition has arithmetic, which is not evaluated. So does
// 18, because its function has a decoration.
TEST(DeadCalls, AreThoseThatTheConstantsRuleOut) {
  EXPECT_THAT(calls_left(false, 0, 0), UnorderedElementsAre(2, 8, 11, 12, 13, 15, 18));
  EXPECT_THAT(calls_left(true, 2, 1), UnorderedElementsAre(1, 3, 7, 8, 9, 11, 13, 14, 16, 17, 18));
  EXPECT_THAT(calls_left(false, 2, 2),
              UnorderedElementsAre(2, 3, 4, 5, 6, 8, 9, 11, 12, 13, 15, 16, 18));
}

TEST(DeadCalls, FollowTheSignOfAComparison) {
  EXPECT_THAT(calls_left(true, -1, UINT32_MAX),
              UnorderedElementsAre(1, 4, 5, 7, 8, 11, 13, 14, 16, 17, 18));
}

}  // namespace
}  // namespace vkdmabuf
