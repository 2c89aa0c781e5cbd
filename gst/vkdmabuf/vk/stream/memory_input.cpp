#include "vk/stream/memory_input.hpp"

#include <algorithm>

#include "base/log.hpp"

namespace vkdmabuf {
namespace {

Status check_input(const InputBuffer& input) {
  const DmabufFrame& frame = input.memory->frame;
  if (!frame.dmabufs.empty()) return check_layout(frame.layout, frame.dmabufs);
  std::vector<uint64_t> sizes;
  sizes.reserve(input.blocks.size());
  for (const auto& block : input.blocks) sizes.push_back(block.size());
  return check_layout(frame.layout, sizes, "memory");
}

/// Lays the frame's planes out in one buffer, each at an offset that suits a texel of any size.
FrameLayout staged(const FrameLayout& frame) {
  constexpr uint64_t kAlignment = 3 * 64;
  FrameLayout layout = frame;
  layout.visible = {0, 0, layout.coded};
  uint64_t offset = 0;
  for (uint32_t i = 0; i < layout.memory_planes.size(); ++i) {
    layout.memory_planes[i].memory = 0;
    layout.memory_planes[i].offset = offset;
    offset += round_up(frame.plane_bytes(i), kAlignment);
  }
  return layout;
}

/// Returns the part of `config` that a cached import depends on. A zoom changes the rest.
UploadConfig import_settings(UploadConfig config) {
  config.extent.reset();
  if (!config.makes_images) config.why_not_direct.reset();
  return config;
}

/// Whether the driver has refused a direct import that is much like the one for `frame`. A crop
/// that starts inside a row may have failed for its offset alone, which says nothing of one that
/// does not.
bool fails_alike(const Import& import, const FrameLayout& frame) {
  return import.direct_failed && (import.crop.x == 0 || frame.visible.x != 0);
}

bool allows_direct(std::span<const Candidate> plan) {
  return std::ranges::any_of(plan, [](const Candidate& candidate) {
    return candidate.path.route == Route::Direct && !candidate.refusal;
  });
}

}  // namespace

void MemoryInput::configure(const UploadConfig& config) {
  if (import_settings(std::exchange(config_, config)) != import_settings(config)) cache_.clear();
  planned_.reset();
}

Status MemoryInput::wait_until_readable(const InputBuffer& input, const FrameInfo& /*info*/,
                                        const Interrupt& interrupt) {
  if (auto valid = check_input(input); !valid) return valid;
  // The producer's fence is awaited here and not on the queue, where the wait could be neither
  // timed out nor interrupted, and would stall every element that shares the queue.
  for (const Dmabuf& dmabuf : input.memory->frame.dmabufs) {
    if (auto ready = wait_for_fences(dmabuf.fd, Access::Read, interrupt); !ready) return ready;
  }
  return {};
}

Result<InputFrame> MemoryInput::acquire(const InputBuffer& input) {
  if (input.host_buffer) {
    return InputFrame{input.host_buffer,
                      input.memory->frame.layout.visible,
                      input.field,
                      Route::Buffer,
                      "image: the frame was written into a buffer from our pool",
                      input.memory->buffer};
  }
  const auto found = find_route(input.memory->frame);
  if (!found) return found.failure();
  const Import& import = **found;
  const auto gpu_frame = import.route == Route::Cpu ? stage(input) : import.gpu_frame;
  if (!gpu_frame) return gpu_frame.failure().within(text("{}; cpu", import.reason));
  // A direct import holds only the cropped part of the frame.
  const FrameLayout& layout = input.memory->frame.layout;
  const Rect crop = import.route == Route::Direct ? (*gpu_frame)->layout.visible : layout.visible;
  // After a copy on the CPU, the producer may reuse its memory at once.
  const KeepAlive producer_buffer = import.route == Route::Cpu ? nullptr : input.memory->buffer;
  return InputFrame{*gpu_frame,
                    crop,
                    input.field,
                    import.route,
                    reason_for(import, layout),
                    producer_buffer,
                    input.pool_size != 0 ? input.pool_size : cache_.size()};
}

void MemoryInput::clear() {
  cache_.clear();
  staging_.clear();
}

std::string MemoryInput::reason_for(const Import& import, const FrameLayout& layout) const {
  if (import.crop == layout.visible || fails_alike(import, layout)) return import.reason;
  // The reasons against the direct route depend on the crop, so they are worked out again.
  Refusals refusals;
  for (const auto& [path, refusal] : plan_upload(queue_->caps(), layout, true, config_)) {
    if (path.route == Route::Direct && refusal) refusals.add(path.route, *refusal);
  }
  std::string reason = refusals.summary();
  append_item(reason, import.indirect_reason, "; ");
  return reason;
}

Result<std::shared_ptr<const Import>> MemoryInput::find_route(const DmabufFrame& frame) {
  const auto plan = [&] {
    return plan_upload(queue_->caps(), frame.layout, !frame.dmabufs.empty(), config_);
  };
  const auto import = [&] {
    auto made = import_by_plan(queue_->device(), frame.layout, frame.dmabufs, plan());
    VKDMABUF_LOG(Debug, name_, "import of {}", describe_import(frame.layout, made));
    if (made && made->gpu_frame && made->route != Route::Direct)
      made->gpu_frame->layout.visible = {0, 0, frame.layout.coded};
    return made;
  };
  // Every import except a direct one holds the whole frame, so it works for any crop. We import
  // again only if this crop might allow the direct route, which needs no pass.
  const auto serves_other_crop = [&](const Import& other) {
    return other.route != Route::Direct &&
           (fails_alike(other, frame.layout) || !allows_direct(plan()));
  };
  if (!frame.dmabufs.empty()) return cache_.get(frame, import, serves_other_crop);
  if (!planned_ || planned_layout_ != frame.layout) {
    auto planned = import();
    if (!planned) return planned.failure();
    planned_ = std::make_shared<const Import>(std::move(*planned));
    planned_layout_ = frame.layout;
  }
  return planned_;
}

Result<GpuFramePtr> MemoryInput::stage(const InputBuffer& input) {
  const DmabufFrame& frame = input.memory->frame;
  std::vector<std::unique_ptr<DmabufMapping>> mappings;
  std::vector<std::span<const uint8_t>> blocks = input.blocks;
  for (const Dmabuf& dmabuf : frame.dmabufs) {
    auto mapping = DmabufMapping::create(dmabuf);
    if (!mapping) return mapping.failure();
    blocks.push_back((*mapping)->bytes());
    mappings.push_back(std::move(*mapping));
  }

  if (FrameLayout layout = staged(frame.layout); layout != staged_layout_) {
    staging_.clear();
    staged_layout_ = std::move(layout);
  }
  auto gpu_frame = staging_.take(queue_.get(), [&] {
    return allocate_buffer(queue_->device(), staged_layout_, MemoryUsage::HostWrites);
  });
  if (!gpu_frame) return gpu_frame;
  for (uint32_t i = 0; i < staged_layout_.memory_planes.size(); ++i) {
    const PlaneLayout& plane = frame.layout.memory_planes[i];
    const auto bytes = blocks[plane.memory].subspan(plane.offset, frame.layout.plane_bytes(i));
    std::copy(bytes.begin(), bytes.end(),
              &(*gpu_frame)->buffers[0].mapped[staged_layout_.memory_planes[i].offset]);
  }
  return gpu_frame;
}

}  // namespace vkdmabuf
