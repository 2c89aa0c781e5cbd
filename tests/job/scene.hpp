// Draws a scene as one job of the core library, with no element around it.
#pragma once

#include "buffer/buffer_reader.hpp"
#include "context/device_setup.hpp"
#include "pipeline.hpp"
#include "reference_scene.hpp"
#include "vk/stream/dmabuf_output.hpp"
#include "vk/stream/memory_input.hpp"
#include "vk/stream/stream.hpp"

namespace test {

/// Opens a queue on a new device. Call layer::set_driver() first.
vkdmabuf::QueuePtr open_queue();

/// All that a mixer needs apart from its pads and properties: an input for each pad, one output,
/// and a loop that fills a job.
class Mixer {
 public:
  /// The output is a dmabuf with the format and size of `like`.
  Mixer(vkdmabuf::QueuePtr queue, const Frame& like);

  /// Returns the output, or an empty frame if `error` has been set. Each layer keeps the dmabuf
  /// that it came with in the first scene.
  Frame draw(const Scene& scene);

  std::string error;
  vkdmabuf::Route route{};

 private:
  struct Pad {
    Pad(const vkdmabuf::StreamContext& context, const Frame& frame);

    Slot dmabuf;
    vkdmabuf::VideoCaps caps;
    vkdmabuf::MemoryInput input;
  };

  vkdmabuf::Result<BufferPtr> render(const Scene& scene);

  vkdmabuf::Statistics statistics_;
  vkdmabuf::StreamContext context_;
  CapsPtr caps_;
  vkdmabuf::VideoCaps video_;
  std::vector<std::shared_ptr<Pad>> pads_;
  vkdmabuf::DmabufOutput output_{context_};
  vkdmabuf::Stream stream_{context_, output_};
};

}  // namespace test
