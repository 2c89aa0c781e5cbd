// The object behind the C API's importer, which turns GstSamples into Vulkan images.
#pragma once

#include "api/importer_config.hpp"
#include "api/objects.hpp"
#include "buffer/cache_trim_timer.hpp"
#include "buffer/fields.hpp"
#include "buffer/overlays.hpp"
#include "vk/stream/image_output.hpp"
#include "vk/stream/memory_input.hpp"
#include "vk/stream/stream.hpp"

namespace vkdmabuf {

class Importer {
 public:
  /// The samples around the one that is imported. Either may be null.
  struct Around {
    GstSample* previous;
    GstSample* next;
  };

  Importer(QueuePtr queue, GstVkDmabufImages images, Copy allow);

  Status set_output(const GstVkDmabufOutput& output);
  /// With `around`, a field is deinterlaced by bwdif.
  Result<std::unique_ptr<GstVkDmabufFrame>> import(GstSample* sample,
                                                   const std::optional<Around>& around);

  // Any thread may use the rest.
  [[nodiscard]] CapsPtr caps() const;
  void propose_allocation(GstQuery* query, guint held) const;
  [[nodiscard]] StructurePtr stats() const;
  Interrupt interrupt;

 private:
  /// A frame that was copied for bwdif. The next two imports will probably read it again.
  struct Copied {
    BufferPtr buffer;
    HeldFrame held;
  };

  [[nodiscard]] bool can_draw_overlays() const {
    return negotiation_.constraints().allow != Copy::None;
  }
  [[nodiscard]] bool requests_overlays() const;
  Status negotiate(const GstCaps* caps, GstBuffer* buffer);
  /// Plans for a new crop or balance, and keeps the imports and the images.
  Status follow_adjustments();
  [[nodiscard]] Failure refusal(const Failure& failure, const VideoCaps& input) const;
  Result<HeldFrame> hold(GstBuffer* buffer);
  Result<HeldField> hold_field(GstBuffer* buffer, const Around& around, Field field, bool is_first);

  const QueuePtr queue_;
  const Negotiation negotiation_;
  mutable std::mutex config_mutex_;  ///< Guards `config_` against readers on other threads.
  ImporterConfig config_;
  Statistics statistics_;
  const StreamContext context_{queue_, statistics_, "importer"};
  MemoryInput source_{context_};
  ImageOutput target_{queue_, ImageOutput::Returns::AtOnce};
  Stream stream_{context_, target_};
  OverlayReader overlays_{queue_->device(), OverlayStyle::Upright};
  FrameKeeper keeper_{context_, "bwdif"};
  std::vector<Copied> copied_;
  CacheTrimTimer trim_timer_{[this] { source_.trim(); }};
  CapsPtr input_caps_;
  TransformParams params_;  ///< What `negotiated_` was planned for.
  NegotiatedCaps negotiated_;
};

}  // namespace vkdmabuf
