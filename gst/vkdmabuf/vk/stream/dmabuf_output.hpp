// An output that delivers frames in dmabufs: the producer's own, those from the consumer's pool, or
// ones that we export.
#pragma once

#include "vk/memory/export_pool.hpp"
#include "vk/render/writer.hpp"
#include "vk/stream/output.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {

struct BorrowedFrame {
  DmabufFrame frame;
  std::shared_ptr<ConsumerBuffer> borrowed;
};

struct Consumer {
  ExportRequest request;
  /// This is set if the consumer offers a pool. We use the pool if it has dmabufs that we can
  /// write.
  std::function<Result<BorrowedFrame>()> pool;
  bool pool_is_last = false;  ///< A frame that needs no pass does not go into the pool.
  /// Why the consumer needs VA memory, or heap memory. Each is set only if the consumer fails on
  /// dmabufs that we export.
  std::optional<Reason> why_va_memory;
  std::optional<Reason> why_heap_memory;
  /// This is set if the consumer fails on a picture that does not start at its memory's first byte.
  std::optional<Reason> why_no_offset;
  /// This is set if linear frames are best written as buffers, whatever the conversion is.
  std::optional<Reason> why_buffer;
  bool ignores_fences = false;
  bool can_renegotiate = false;  ///< Plain caps may be tried when fds run short.
  FenceReader fence_reader = FenceReader::Driver;
};

/// Returns the layout to give a consumer that gets the producer's own memory. It is empty if no
/// layout can describe the crop.
std::optional<FrameLayout> passing_layout(const InputBuffer& input);

class DmabufOutput final : public Output {
 public:
  explicit DmabufOutput(const StreamContext& context)
      : queue_(context.queue), name_(context.name), cache_(context.statistics.caches) {}

  /// Fails only if the consumer's pool is flushing, because the pool cannot be tested then.
  Status configure(Consumer consumer, const ConversionPlan& conversion);
  [[nodiscard]] const Consumer& consumer() const { return consumer_; }
  void set_ignores_fences(bool ignores) { consumer_.ignores_fences = ignores; }
  /// Whether a frame has failed for a lack of fds, which it would have survived under plain caps.
  [[nodiscard]] bool wants_plain_caps() const { return wants_plain_caps_; }
  /// Returns the pool whose frames go out with no copy if upstream renders into them. It is null if
  /// no frame can go out that way.
  [[nodiscard]] std::shared_ptr<ExportPool> direct_pool(const ConversionPlan& conversion) const;

  [[nodiscard]] bool passes_through(const InputBuffer& input) const override;
  [[nodiscard]] std::optional<Reason> pass_reason(const InputBuffer& input,
                                                  const ConversionPlan& conversion) const override;
  std::optional<OutputFrame> reuse_input(const InputBuffer& input,
                                         const InputFrame& input_frame) override;
  Result<OutputFrame> acquire(const Job& job, const std::optional<Reason>& why_pass,
                              const Interrupt& interrupt) override;
  void publish(Batch& batch, const OutputFrame& output_frame) override;
  [[nodiscard]] bool wants_fence(const OutputFrame& output_frame) const override;
  Status finish(const OutputFrame& output_frame, const Submission& submission,
                const Interrupt& interrupt) override;
  [[nodiscard]] std::string failure_context(const InputBuffer& input) const override;
  void clear() override { cache_.clear(); }
  /// Drops the imports of dmabufs that their owner has freed. Any thread may call this.
  void trim() { cache_.trim(); }

 private:
  /// Why we must wait for the GPU before the frame leaves.
  [[nodiscard]] std::optional<std::string_view> why_no_fence(const OutputFrame& output_frame) const;
  [[nodiscard]] bool fills_pool_always() const;
  /// Whether the consumer's format is one that no pass can write.
  [[nodiscard]] bool needs_packing() const;
  [[nodiscard]] std::optional<Reason> passthrough_refusal(const InputBuffer& input) const;
  /// Whether the output can continue in system memory, at once or after a renegotiation.
  [[nodiscard]] bool can_do_without_fds() const;
  Result<OutputFrame> acquire_without_fds(const Failure& lack, std::string reason,
                                          const Interrupt& interrupt);
  Result<OutputFrame> acquire_from_consumer(std::string reason);
  Result<OutputFrame> acquire_from_our_pool(const std::optional<Reason>& why_pass,
                                            const Interrupt& interrupt);
  Result<OutputFrame> acquire_to_copy_out(CopyOut purpose, const std::string& why,
                                          std::string reason, const Interrupt& interrupt);

  QueuePtr queue_;
  std::string name_;
  Consumer consumer_;
  WriterChoice writer_{};
  std::optional<Reason> why_not_their_pool_;
  std::shared_ptr<ExportPool> pool_;
  std::shared_ptr<ExportPool> mapped_pool_;  ///< For acquire_to_copy_out().
  ImportCache cache_;
  bool kernel_takes_fences_ = true;
  std::optional<bool> logged_fence_;
  bool wants_plain_caps_ = false;
};

}  // namespace vkdmabuf
