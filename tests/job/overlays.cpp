// Overlays as layers of a job, where the frame below them needs no conversion of its own.
#include "buffer/overlays.hpp"

#include "buffer/allocation.hpp"
#include "buffer/dmabuf_buffer.hpp"
#include "scene.hpp"

namespace test {
namespace {

/// Returns 16x16 pixels of premultiplied white that is half transparent.
vkdmabuf::Layer half_white(const vkdmabuf::QueuePtr& queue) {
  using namespace vkdmabuf;
  const GpuFramePtr pixels = *allocate_buffer(
      queue->device(), linear_layout(*find_format("BGRA"), {16, 16}, 4), MemoryUsage::HostWrites);
  std::ranges::fill(pixels->buffers[0].mapped, 128);
  return overlay_layer(pixels, {0, 0, 16, 16}, 1);
}

class OverlayLayer : public testing::Test {
 protected:
  OverlayLayer() {
    input_.configure({.format = info_.format, .makes_images = false});
    EXPECT_TRUE(
        output_.configure({*vkdmabuf::export_request(video_, {}, vkdmabuf::Copy::Cpu)}, copy_));
  }

  [[nodiscard]] double first_sample(const vkdmabuf::OutputFrame& drawn) const {
    const auto buffer = vkdmabuf::wrap_dmabufs({}, drawn, output_.consumer(), video_);
    return read_memory(buffer->get(), caps_.get()).picture().components[0].at(0, 0);
  }

  const Frame black_ = blank(kind_named("XR24"), 16, 16);
  const CapsPtr caps_{gst_caps_from_string(black_.caps().c_str())};
  const vkdmabuf::VideoCaps video_ = *vkdmabuf::parse_caps(caps_.get());
  const vkdmabuf::FrameInfo info_ = video_.frame_info(false);
  const vkdmabuf::ConversionPlan copy_ = *vkdmabuf::plan_conversion(info_, info_);
  vkdmabuf::Statistics statistics_;
  const vkdmabuf::StreamContext context_{open_queue(), statistics_};
  vkdmabuf::MemoryInput input_{context_};
  vkdmabuf::DmabufOutput output_{context_};
  vkdmabuf::Stream stream_{context_, output_};
};

TEST_F(OverlayLayer, EndsPassthroughAndSaysSo) {
  const BufferPtr buffer = in_dmabuf(black_, 256);
  const auto read = vkdmabuf::read_buffer(buffer.get(), video_);
  ASSERT_EQ(stream_.process(input_, *read, copy_, vkdmabuf::kUninterrupted)->route,
            vkdmabuf::Route::Passthrough);
  const auto drawn = stream_.process(input_, *read, copy_, vkdmabuf::kUninterrupted,
                                     std::array{half_white(context_.queue)});
  ASSERT_TRUE(drawn) << drawn.failure().reason;
  EXPECT_THAT(drawn->reason, HasSubstr("passthrough: overlays must be drawn"));
  EXPECT_NEAR(first_sample(*drawn), 128, 1);
}

TEST_F(OverlayLayer, IsMultipliedByItsAlphaOnceWhenItFillsTheOutput) {
  const auto drawn = stream_.render({info_, {half_white(context_.queue)}}, {}, "it is a test",
                                    vkdmabuf::kUninterrupted);
  ASSERT_TRUE(drawn) << drawn.failure().reason;
  EXPECT_NEAR(first_sample(*drawn), 128, 1);
}

}  // namespace
}  // namespace test
