// A pipeline that feeds a mixer from appsrcs. The mixer is "m", and its inputs are "in0", "in1" and
// so on.
#pragma once

#include <format>

#include "pipeline.hpp"
#include "reference_scene.hpp"

namespace test {

inline constexpr GstClockTime kMixFrameTime = 40 * GST_MSECOND;

/// The part of a launch line that gives a mixer an output with a known size and colour.
inline const std::string kIntoNv12 =
    " ! " + dmabufs("NV12") + ",width=96,height=48,colorimetry=bt601,chroma-site=jpeg";

/// Returns a field of the `stats` of a mixer's pad, as text.
inline std::string pad_stat(const Pipeline& pipeline, int input, const char* field) {
  GstStructure* stats = nullptr;
  g_object_get(pipeline.pad("m", std::format("sink_{}", input).c_str()).get(), "stats", &stats,
               nullptr);
  const vkdmabuf::StructurePtr owned(stats);
  const GValue* value = gst_structure_get_value(stats, field);
  if (value == nullptr) return "there is no such field";
  return G_VALUE_HOLDS_STRING(value) ? g_value_get_string(value)
                                     : vkdmabuf::StringPtr(gst_value_serialize(value)).get();
}

/// Returns the pad properties that show a layer, as they stand in a launch line.
inline std::string properties_for(const SceneLayer& layer, size_t input) {
  constexpr std::array kOperators{"source", "over", "add"};
  const auto [x, y, width, height] = layer.destination;
  std::string all;
  const auto add = [&](const char* name, const auto& value) {
    all += std::format(" sink_{}::{}={}", input, name, value);
  };
  const auto add_crop = [&](const char* name, int pixels) {
    if (pixels != 0) add(name, pixels);
  };
  add("xpos", x);
  add("ypos", y);
  add("width", width);
  add("height", height);
  add("alpha", layer.alpha);
  add("operator", kOperators.at(static_cast<size_t>(layer.blend)));
  if (layer.direction != "identity") add("video-direction", layer.direction);
  add_crop("crop-left", layer.crop.x);
  add_crop("crop-top", layer.crop.y);
  add_crop("crop-right", layer.frame.width - layer.crop.x - layer.crop.width);
  add_crop("crop-bottom", layer.frame.height - layer.crop.y - layer.crop.height);
  return all;
}

inline std::string properties_for(const Scene& scene) {
  std::string all;
  for (size_t i = 0; i < scene.layers.size(); ++i) all += properties_for(scene.layers[i], i);
  return all;
}

/// Returns a layer that shows all of `frame`, at its own size.
inline SceneLayer layer_at(const Frame& frame, int x, int y) {
  return {frame, {0, 0, frame.width, frame.height}, {x, y, frame.width, frame.height}};
}

/// Returns the scene that `background=black` makes of these layers.
inline Scene on_black(std::vector<SceneLayer> layers) {
  return {.layers = std::move(layers), .is_mix = true};
}

class Mixing : public Pipeline {
 public:
  /// `mixer` is the part of a launch line that follows the mixer's name.
  Mixing(size_t inputs, const std::string& mixer, const std::string& factory = "vkdmabufcompositor",
         const std::string& source_properties = "")
      : Pipeline(factory + " name=m " + mixer + kSink + sources(inputs, source_properties)),
        inputs_(inputs) {}

  [[nodiscard]] GstAppSrc* source(size_t input) const {
    return GST_APP_SRC(element(std::format("in{}", input).c_str()));
  }
  [[nodiscard]] ObjectPtr<GstPad> input(size_t input) const {
    return pad("m", std::format("sink_{}", input).c_str());
  }
  void set(size_t index, const char* property, const std::string& value) const {
    gst_util_set_object_arg(G_OBJECT(input(index).get()), property, value.c_str());
  }

  /// Sends a buffer at 25 frames per second, unless `caps` has a later framerate field. A buffer
  /// with no timestamp follows the input's previous one.
  void send(size_t index, BufferPtr buffer, const std::string& caps, const std::string& more = "") {
    if (!std::exchange(has_started_, true)) set_state(GST_STATE_PLAYING);
    Input& input = inputs_[index];
    const std::string all = caps + ",framerate=25/1" + more;
    if (std::exchange(input.caps, all) != all)
      gst_app_src_set_caps(source(index), CapsPtr(gst_caps_from_string(all.c_str())).get());
    if (!GST_BUFFER_PTS_IS_VALID(buffer.get())) {
      GST_BUFFER_PTS(buffer.get()) = input.time;
      GST_BUFFER_DURATION(buffer.get()) = kMixFrameTime;
    }
    if (GST_BUFFER_DURATION_IS_VALID(buffer.get()))
      input.time = GST_BUFFER_PTS(buffer.get()) + GST_BUFFER_DURATION(buffer.get());
    gst_app_src_push_buffer(source(index), buffer.release());
  }
  /// Sends a frame in a new dmabuf, or in system memory if its format has no DRM fourcc.
  void send(size_t index, const Frame& frame, const std::string& more = "") {
    if (frame.kind.drm.empty()) return send_plain(index, frame, more);
    send(index, in_dmabuf(frame, 256), frame.caps(), more);
  }
  void send_plain(size_t index, const Frame& frame, const std::string& more = "") {
    send(index, in_system_memory(frame), frame.plain_caps(), more);
  }
  void end(size_t index) const { gst_app_src_end_of_stream(source(index)); }

  /// Returns the next output frame, or an empty one after an error or EOS.
  Frame next() {
    last = pull();
    if (!last) return {};
    return gst_video_is_dma_drm_caps(gst_sample_get_caps(last.get())) ? read_memory(last.get())
                                                                      : read_mapped(last.get());
  }
  /// Sends each layer's frame, and returns the output.
  Frame mix(const Scene& scene) {
    last.reset();
    for (size_t i = 0; i < scene.layers.size(); ++i) send(i, scene.layers[i].frame);
    return next();
  }
  /// Describes how the next output frame differs from `scene`.
  std::string next_differs_from(const Scene& scene) {
    return scene_difference(next(), scene, scene.blended_layers());
  }
  /// Sends each layer's frame, and describes how the output differs from `scene`.
  std::string mix_differs_from(const Scene& scene) {
    return scene_difference(mix(scene), scene, scene.blended_layers());
  }

  /// Describes the format, size, rate and pixel aspect ratio of the frame that next() read.
  [[nodiscard]] std::string last_shape() const {
    GstVideoInfo info;
    if (!last || !gst_video_info_from_caps(&info, gst_sample_get_caps(last.get()))) return "none";
    return std::format("{} {}x{} at {}/{}, pixels {}/{}", info.finfo->name, info.width, info.height,
                       info.fps_n, info.fps_d, info.par_n, info.par_d);
  }

  SamplePtr last;  ///< This is the sample that next() read.

 private:
  struct Input {
    std::string caps;
    GstClockTime time = 0;
  };

  static std::string sources(size_t inputs, const std::string& properties) {
    std::string all;
    for (size_t i = 0; i < inputs; ++i)
      all += std::format(" appsrc name=in{0} format=time {1} ! m.sink_{0}", i, properties);
    return all;
  }

  std::vector<Input> inputs_;
  bool has_started_ = false;
};

/// Mixes a camera, a smaller one that is faded, and a logo into `output`, on a driver that may draw
/// no pixels. Returns the route.
inline std::string route_of_a_mix(const std::string& output) {
  Mixing mixing(3,
                "allow-copy=gpu sink_1::width=128 sink_1::alpha=0.5 sink_2::width=64 ! " + output);
  for (const int input : {0, 1, 2})
    mixing.send(input, blank(kind_named(input == 2 ? "AB24" : "NV12"), 256, 64));
  return mixing.pull() ? mixing.stat("route", "m") : mixing.error();
}

/// Two live inputs of 32x32, side by side. The mixer makes frames by the clock, whatever they send.
class LiveMixing : public Mixing {
 public:
  explicit LiveMixing(int width = 64)
      : Mixing(2,
               std::format("background=black sink_1::xpos=32 ! {},width={},height=32",
                           dmabufs("NV12"), width),
               "vkdmabufcompositor", "is-live=true min-latency=0") {
    g_object_set(element("sink"), "max-buffers", 1, "drop", TRUE, nullptr);
  }

  static Frame picture(unsigned seed) { return noise("NV12", 32, 32, seed); }

  /// Sends a picture with the time of the latest output, so that it is due on any machine.
  void send_now(size_t index, BufferPtr buffer, const std::string& caps = picture(1).caps()) {
    GST_BUFFER_PTS(buffer.get()) = last ? GST_BUFFER_PTS(gst_sample_get_buffer(last.get())) : 0;
    send(index, std::move(buffer), caps);
  }
  void send_now(size_t index, unsigned seed) { send_now(index, in_dmabuf(picture(seed), 256)); }

  bool comes_to_show(const Scene& scene) {
    return eventually([&] { return next_differs_from(scene).empty(); });
  }
  /// Waits until the output has the pictures with these seeds, from the left.
  bool comes_to_show(std::initializer_list<unsigned> seeds) {
    Scene scene = on_black({});
    for (const unsigned seed : seeds)
      scene.layers.push_back(
          layer_at(picture(seed), 32 * static_cast<int>(scene.layers.size()), 0));
    return comes_to_show(scene);
  }
};

}  // namespace test
