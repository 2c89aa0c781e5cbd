// Measures our bwdif and FFmpeg's CPU filter against the true frames of a moving picture.
#include <format>

#include "interlaced_clip.hpp"
#include "pipeline.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

namespace test {
namespace {

template <class T, void (*Free)(T**)>
using Owned = std::unique_ptr<T, decltype([](T* object) { Free(&object); })>;

struct Case {
  std::string format;
  std::string ffmpeg_format;
  bool top_first;
  bool at_field_rate;
};

std::vector<Picture> by_ffmpeg(const InterlacedClip& clip, const Case& how) {
  const Frame& like = clip.frames[0];
  const Owned<AVFilterGraph, avfilter_graph_free> graph(avfilter_graph_alloc());
  const std::string description = std::format(
      "buffer@in=video_size={}x{}:pix_fmt={}:time_base=1/25,bwdif=mode={}:parity={},buffersink@out",
      like.width, like.height, how.ffmpeg_format, how.at_field_rate ? "send_field" : "send_frame",
      how.top_first ? "tff" : "bff");
  if (avfilter_graph_parse_ptr(graph.get(), description.c_str(), nullptr, nullptr, nullptr) < 0 ||
      avfilter_graph_config(graph.get(), nullptr) < 0)
    return {};
  AVFilterContext* in = avfilter_graph_get_filter(graph.get(), "buffer@in");
  int64_t number = 0;
  for (const Frame& frame : clip.frames) {
    const Owned<AVFrame, av_frame_free> view(av_frame_alloc());
    view->format = in->outputs[0]->format;
    view->width = frame.width;
    view->height = frame.height;
    view->pts = number++;
    for (size_t i = 0; i < frame.planes.size(); ++i) {
      view->data[i] = const_cast<uint8_t*>(frame.planes[i].bytes.data());
      view->linesize[i] = frame.planes[i].stride;
    }
    EXPECT_EQ(av_buffersrc_write_frame(in, view.get()), 0);
  }
  EXPECT_EQ(av_buffersrc_write_frame(in, nullptr), 0);

  std::vector<Picture> pictures;
  const Owned<AVFrame, av_frame_free> made(av_frame_alloc());
  while (av_buffersink_get_frame(avfilter_graph_get_filter(graph.get(), "buffersink@out"),
                                 made.get()) == 0) {
    Frame frame = like;
    for (size_t i = 0; i < frame.planes.size(); ++i)
      load_rows(frame.planes[i], made->data[i], made->linesize[i]);
    pictures.push_back(frame.picture());
    av_frame_unref(made.get());
  }
  return pictures;
}

std::vector<Picture> by_our_element(const InterlacedClip& clip, const Case& how,
                                    const std::string& method) {
  Pipeline pipeline(
      std::format("{}vkdmabufconvert deinterlace-method={} ! "
                  "video/x-raw,format={},interlace-mode=progressive,framerate={}/1{}",
                  kSource, method, how.format, how.at_field_rate ? 50 : 25, kSink));
  int number = 0;
  for (const Frame& frame : clip.frames) {
    pipeline.push(as_frame(in_system_memory(frame), number++),
                  frame.plain_caps() + ",framerate=25/1,interlace-mode=interleaved,field-order=" +
                      (how.top_first ? "top" : "bottom") + "-field-first");
  }
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
  std::vector<Picture> pictures;
  while (const SamplePtr sample = pipeline.pull())
    pictures.push_back(read_mapped(sample.get()).picture());
  return pictures;
}

/// Returns the PSNR in dB over all samples of all frames.
double psnr(const std::vector<Picture>& got, const InterlacedClip& clip) {
  double error = 0;
  double count = 0;
  for (size_t i = 0; i < got.size(); ++i) {
    const Picture truth = clip.truth[i * clip.truth.size() / got.size()].picture();
    for (size_t c = 0; c < 3; ++c) {
      const Samples& samples = truth.components[c];
      for (size_t n = 0; n < samples.codes.size(); ++n, ++count)
        error += std::pow(
            (got[i].components[c].codes[n] - samples.codes[n]) / ((1 << samples.bits) - 1), 2);
    }
  }
  return 10 * std::log10(count / error);
}

using FfmpegsBwdif = testing::TestWithParam<Case>;

TEST_P(FfmpegsBwdif, IsNoMoreThanHalfADecibelAway) {
  const Case& how = GetParam();
  const InterlacedClip clip(how.format, 256, 144, 8, how.top_first);
  const auto theirs = by_ffmpeg(clip, how);
  const auto ours = by_our_element(clip, how, "bwdif");
  ASSERT_EQ(theirs.size(), how.at_field_rate ? 16U : 8U);
  ASSERT_EQ(ours.size(), theirs.size());
  const double bob = psnr(by_our_element(clip, how, "bob"), clip);
  std::cout << std::format("FFmpeg {:.2f} dB, bwdif {:.2f} dB, bob {:.2f} dB\n", psnr(theirs, clip),
                           psnr(ours, clip), bob);
  EXPECT_NEAR(psnr(ours, clip), psnr(theirs, clip), 0.5);
  // Otherwise the clip could not tell a good deinterlacer from a poor one.
  EXPECT_LT(bob, psnr(theirs, clip) - 2);
}

INSTANTIATE_TEST_SUITE_P(Cases, FfmpegsBwdif,
                         testing::Values(Case{"I420", "yuv420p", true, true},
                                         Case{"I420", "yuv420p", false, false},
                                         Case{"I420_10LE", "yuv420p10le", false, true},
                                         Case{"I422_10LE", "yuv422p10le", true, false}),
                         [](const auto& test) {
                           return test.param.format +
                                  (test.param.at_field_rate ? "_fields" : "_frames");
                         });

}  // namespace
}  // namespace test
