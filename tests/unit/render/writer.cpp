// Which shader writes which conversion, and which memory it asks for.
#include "vk/render/writer.hpp"

#include <gtest/gtest.h>

#include "debug_log.hpp"

namespace vkdmabuf {
namespace {

constexpr Extent kFullHd{1920, 1080};
constexpr TargetMemory kOwnImages{.images = true, .storage_image = true};
constexpr TargetMemory kLinearExport{.images = true, .single_buffer = true};
constexpr TargetMemory kOneBuffer{.single_buffer = true};

struct WriterCase {
  const char* source;
  const char* target;
  Extent size;
  TargetMemory available;
  Writer writer;
  TargetMemory needs;
};

constexpr auto kWriterCases = std::to_array<WriterCase>({
    {"NV12", "RGBA", kFullHd, kOwnImages, Writer::Blocks, kOwnImages},
    {"NV12", "RGBA", kFullHd, {.images = true}, Writer::Image, {.images = true}},
    {"NV12", "RGBA", {1280, 720}, kOwnImages, Writer::Image, {.images = true}},
    {"NV12", "RGBA", kFullHd, kOneBuffer, Writer::Buffer, {}},
    {"YUY2", "NV12", kFullHd, kLinearExport, Writer::Planes, kOneBuffer},
    {"YUY2", "NV12", kFullHd, {}, Writer::Buffer, {}},
    {"I420", "NV12", kFullHd, kLinearExport, Writer::Image, {.images = true}},
    {"I420", "NV12", kFullHd, kOneBuffer, Writer::Planes, kOneBuffer},
    {"NV12", "NV12", {1280, 720}, kLinearExport, Writer::Scaled, kOneBuffer},
    {"NV12", "NV12", {1366, 768}, kLinearExport, Writer::Image, {.images = true}},
});

WriterChoice choice_for(const WriterCase& test) {
  const auto conversion =
      plan_conversion({find_format(test.source), kFullHd}, {find_format(test.target), test.size});
  return choose_writer(quirks_for(VK_DRIVER_ID_MESA_RADV, 0), *conversion, {0, 0, kFullHd},
                       Field::Frame, test.available);
}

TEST(Writer, IsTheCheapestThatTheMemoryAllows) {
  for (const WriterCase& test : kWriterCases) {
    EXPECT_EQ(choice_for(test).writer, test.writer) << "row " << &test - kWriterCases.data();
    EXPECT_EQ(choice_for(test).needs, test.needs) << "row " << &test - kWriterCases.data();
  }
}

TEST(Writer, IsAGeneralOneUnderTheDebugSwitch) {
  const test::ScopedVariable general("VKDMABUF_DEBUG", "general-writer");
  for (const WriterCase& test : kWriterCases) {
    EXPECT_EQ(choice_for(test).writer, test.available.images ? Writer::Image : Writer::Buffer);
    EXPECT_EQ(choice_for(test).needs, TargetMemory{test.available.images});
  }
}

}  // namespace
}  // namespace vkdmabuf
