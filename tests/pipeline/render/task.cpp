#include "task.hpp"

namespace test {
namespace {

std::string size_of(int width, int height, double pixel_aspect) {
  gint numerator = 1;
  gint denominator = 1;
  gst_util_double_to_fraction(pixel_aspect, &numerator, &denominator);
  return ",width=" + std::to_string(width) + ",height=" + std::to_string(height) +
         ",pixel-aspect-ratio=" + std::to_string(numerator) + "/" + std::to_string(denominator);
}

/// Returns whether the source frame goes in system memory, which forces the cpu route. That route
/// cannot be forced on vkdmabufdownload, so there "cpu" only means a consumer without video meta.
bool sends_system_memory(const Task& task) {
  return task.source.kind.drm.empty() || (task.route == "cpu" && task.element != "download");
}

}  // namespace

std::unique_ptr<Pipeline> Task::start() const {
  layer::set_driver({.pitch_multiple = route == "buffer" ? 1U << 20 : 1,
                     .hides_dmabuf_buffers = route == "image"});
  std::string description = kSource;
  if (element == "download") {
    description += "vkdmabufupload ! " + images(gst_video_format_to_string(source.kind.storage)) +
                   size_of(shape.part.width, shape.part.height, shape.source_pixel_aspect) +
                   from.fields + " ! ";
  }
  description += "vkdmabuf" + element + " name=ours method=" + shape.method +
                 " video-direction=" + shape.direction + properties +
                 " add-borders=" + (shape.add_borders ? "true ! " : "false ! ");
  if (target.starts_with("drm:")) {
    description += dmabufs(target.substr(4));
  } else {
    description += element == "upload" ? images(target) : "video/x-raw,format=" + target;
  }
  auto pipeline = std::make_unique<Pipeline>(
      description + size_of(shape.width, shape.height, shape.target_pixel_aspect) + to.fields +
      kSink);
  if (route != "cpu" || element != "download") pipeline->answer_allocation();
  return pipeline;
}

BufferPtr Task::buffer_for(const Frame& frame) const {
  BufferPtr buffer = sends_system_memory(*this) ? in_system_memory(frame) : in_dmabuf(frame, 256);
  if (shape.part.width == source.width && shape.part.height == source.height) return buffer;
  if (gst_buffer_get_video_meta(buffer.get()) == nullptr)
    gst_buffer_add_video_meta(buffer.get(), {}, frame.kind.storage, frame.width, frame.height);
  add_crop(buffer, shape.part);
  return buffer;
}

std::string Task::source_caps() const {
  const std::string format = source.kind.drm.empty()
                                 ? source.plain_caps()
                                 : dmabufs('"' + source.kind.drm + '"') + ",framerate=30/1";
  return format + size_of(shape.part.width, shape.part.height, shape.source_pixel_aspect) +
         from.fields;
}

Picture Task::read(const SamplePtr& sample) const {
  if (element == "upload") return read_images(sample.get()).picture();
  return (target.starts_with("drm:") ? read_memory(sample.get()) : read_mapped(sample.get()))
      .picture();
}

Picture Task::run() const {
  const auto pipeline = start();
  const SamplePtr sample = pipeline->process(buffer_for(source), source_caps());
  if (sample && !route.empty() && (route != "cpu" || element != "download")) {
    EXPECT_ROUTE(*pipeline, "ours", route);
  }
  return read(sample);
}

std::string Task::error_in(const Picture& got, double levels) const {
  if (got.width() == 0) return "there is no frame";
  const int bits = got.components[0].bits;
  return difference(got, reshape(source.picture(), from.meaning, got, to.meaning, shape),
                    bits > 8 ? levels * (1 << (bits - 9)) : levels);
}

Task task_for(const Frame& source, const std::string& target, int width, int height,
              const std::string& method) {
  return {.source = source,
          .target = target,
          .shape = {{0, 0, source.width, source.height}, width, height, method}};
}

std::string test_name(std::string text) {
  std::ranges::replace_if(text, [](char letter) { return !g_ascii_isalnum(letter); }, '_');
  return text;
}

}  // namespace test
