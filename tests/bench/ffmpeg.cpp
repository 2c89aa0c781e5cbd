// Runs FFmpeg's scale_vulkan filter as a contender in the benchmark. It scales NV12 to 720p NV12.
#include "runner.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/hwcontext.h>
#include <libavutil/hwcontext_vulkan.h>
}

namespace bench {
namespace {

template <class T, void (*Free)(T**)>
using Owned = std::unique_ptr<T, decltype([](T* object) { Free(&object); })>;
using AvFrame = Owned<AVFrame, av_frame_free>;
using AvBuffer = Owned<AVBufferRef, av_buffer_unref>;

void require(int result, const std::string& what) {
  if (result < 0) die("FFmpeg cannot " + what);
}

/// Returns an AVFrame that points into the planes of `frame`, without copying them.
AvFrame view_of(const test::Frame& frame) {
  AvFrame view(av_frame_alloc());
  view->format = AV_PIX_FMT_NV12;
  view->width = frame.width;
  view->height = frame.height;
  for (int i = 0; i < 2; ++i) {
    view->data[i] = const_cast<uint8_t*>(frame.planes[i].bytes.data());
    view->linesize[i] = frame.planes[i].stride;
  }
  return view;
}

class Ffmpeg final : public Runner {
 public:
  explicit Ffmpeg(const Footage& footage) {
    av_log_set_level(AV_LOG_ERROR);
    AVBufferRef* device = nullptr;
    require(av_hwdevice_ctx_create(&device, AV_HWDEVICE_TYPE_VULKAN, nullptr, nullptr, 0),
            "open a device");
    device_.reset(device);
    const AvBuffer frames(av_hwframe_ctx_alloc(device));
    auto& about = *reinterpret_cast<AVHWFramesContext*>(frames->data);
    about.format = AV_PIX_FMT_VULKAN;
    about.sw_format = AV_PIX_FMT_NV12;
    about.width = footage.frame.width;
    about.height = footage.frame.height;
    require(av_hwframe_ctx_init(frames.get()), "make images");
    require(av_hwframe_get_buffer(frames.get(), source_.get(), 0), "make an image");
    require(av_hwframe_transfer_data(source_.get(), view_of(footage.frame).get(), 0), "upload");

    in_ = avfilter_graph_alloc_filter(graph_.get(), avfilter_get_by_name("buffer"), "in");
    const std::unique_ptr<AVBufferSrcParameters, vkdmabuf::FreeWith<av_free>> input(
        av_buffersrc_parameters_alloc());
    input->format = about.format;
    input->width = about.width;
    input->height = about.height;
    input->time_base = {1, 30};
    input->hw_frames_ctx = frames.get();
    require(av_buffersrc_parameters_set(in_, input.get()), "take the images");
    require(avfilter_init_str(in_, nullptr), "start its source");
    AVFilterContext* scaler = add("scale_vulkan", "w=1280:h=720:scaler=bilinear", in_);
    out_ = add("buffersink", nullptr, scaler);
    require(avfilter_graph_config(graph_.get(), nullptr), "configure its graph");
  }

  double time_frame() override {
    const auto start = Clock::now();
    av_frame_unref(made_.get());
    require(av_buffersrc_write_frame(in_, source_.get()), "take a frame");
    require(av_buffersink_get_frame(out_, made_.get()), "scale a frame");
    const auto* device = reinterpret_cast<AVHWDeviceContext*>(device_->data);
    vkDeviceWaitIdle(static_cast<AVVulkanDeviceContext*>(device->hwctx)->act_dev);
    return since(start);
  }

  std::vector<test::Frame> results() override {
    const AvFrame mapped(av_frame_alloc());
    require(av_hwframe_transfer_data(mapped.get(), made_.get(), 0), "download");
    test::Frame frame = test::blank(test::kind_named("NV12"), mapped->width, mapped->height);
    for (int i = 0; i < 2; ++i)
      test::load_rows(frame.planes[i], mapped->data[i], mapped->linesize[i]);
    return {frame};
  }

 private:
  AVFilterContext* add(const char* name, const char* options, AVFilterContext* after) {
    AVFilterContext* filter = nullptr;
    require(avfilter_graph_create_filter(&filter, avfilter_get_by_name(name), name, options,
                                         nullptr, graph_.get()),
            std::string("make ") + name);
    require(avfilter_link(after, 0, filter, 0), std::string("link ") + name);
    return filter;
  }

  AvBuffer device_;
  Owned<AVFilterGraph, avfilter_graph_free> graph_{avfilter_graph_alloc()};
  AvFrame source_{av_frame_alloc()};
  AvFrame made_{av_frame_alloc()};
  AVFilterContext* in_ = nullptr;
  AVFilterContext* out_ = nullptr;
};

}  // namespace

std::unique_ptr<Runner> make_ffmpeg(const Recipe& /*recipe*/, const Footage& footage) {
  return std::make_unique<Ffmpeg>(footage);
}

}  // namespace bench
