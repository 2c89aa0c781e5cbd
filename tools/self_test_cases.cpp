// The self-test's import and export cases, and the worker that runs all cases. The worker is a
// child process, because a driver may crash or hang it.
#include <unistd.h>

#include <iostream>

#include "self_test_conversions.hpp"
#include "test_card.hpp"
#include "tool.hpp"
#include "vk/device/texel.hpp"
#include "vk/memory/export.hpp"
#include "vk/render/writer.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {
namespace {

constexpr unsigned kSecondsPerCase = 120;

struct Case {
  DrmFormat drm_format;
  bool exported;  ///< Whether the GPU paints the dmabuf. Otherwise the CPU does.
  ImportPath path;
  /// Whether Writer::Blocks reads the frame back, instead of Writer::Image.
  bool by_blocks = false;

  [[nodiscard]] std::string name() const {
    return text("{} {}{}{}{}{}", drm_format.name(), exported ? "export, " : "", name_of(path.route),
                path.planes == Planes::Combined ? " combined" : "",
                path.use == Use::CopyFrom ? " by transfer" : "", by_blocks ? " to blocks" : "");
  }
};

ConversionPlan card_conversion(const Format& from, const Format& to) {
  return *plan_conversion({&from, kCardExtent, card_colour(from)},
                          {&to, kCardExtent, card_colour(to)});
}

std::vector<Case> list_cases(const Capabilities& caps) {
  std::vector<Case> cases;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : known_modifiers(caps, format)) {
      const DrmFormat drm_format{&format, modifier};
      const FrameLayout frame = nominal_layout(drm_format, kCardExtent);
      const bool exports =
          is_image_format(format) && kCardExtent.fits_in(export_limit(caps, drm_format, Copy::Gpu));
      const bool paints = find_tiling(drm_format) != nullptr;
      UploadConfig output{nullptr, true, true};
      output.format = natural_output(caps, frame, output);
      const size_t before = cases.size();
      bool first = true;
      for (const auto& [path, refusal] : plan_upload(caps, frame, true, output)) {
        if (refusal) continue;
        if (paints) cases.push_back({drm_format, false, path});
        // If neither the CPU nor the GPU can paint the frame, the case is still listed, so that the
        // report says what went untested.
        if (paints ? exports && std::exchange(first, false) && path.route != Route::Cpu : true)
          cases.push_back({drm_format, true, path});
      }
      const WriterChoice choice =
          choose_writer(caps.quirks, card_conversion(format, *find_format("RGBA")), frame.visible,
                        Field::Frame, {.images = true, .storage_image = true});
      if (choice.writer != Writer::Blocks) continue;
      for (size_t i = before, end = cases.size(); i < end; ++i)
        cases.push_back({drm_format, cases[i].exported, cases[i].path, true});
    }
  }
  return cases;
}

class Runner {
 public:
  explicit Runner(QueuePtr queue) : queue_(std::move(queue)) {}

  /// Fault::Unsupported means that the driver declined, which is its right.
  Status run(const Case& test) {
    if (test.path.route == Route::Cpu) {
      const auto staged = stage(test.drm_format);
      return staged ? check(*staged, test.by_blocks) : staged.failure();
    }
    FrameLayout layout;
    const auto dmabuf = test.exported ? paint_by_gpu(test.drm_format, layout)
                                      : paint_by_cpu(test.drm_format, layout);
    if (!dmabuf) return dmabuf.failure();
    if (auto ready = wait_for_fences((*dmabuf)->exported.fd, Access::Read, kUninterrupted); !ready)
      return ready;
    const auto imported =
        import_frame(queue_->device(), layout, {&(*dmabuf)->exported, 1}, test.path);
    return imported ? check(*imported, test.by_blocks) : imported.failure();
  }

 private:
  /// Converts the test card in `source` to the target's format.
  Status convert(const GpuFramePtr& source, const GpuFramePtr& target) {
    const ConversionPlan conversion = card_conversion(source->format(), target->format());
    return run_job(
        queue_, {conversion.target, {{source, conversion.source, source->layout.visible}}}, target);
  }

  Result<GpuFramePtr> stage(DrmFormat drm_format) {
    uint64_t bytes = 0;
    auto gpu_frame =
        allocate_buffer(queue_->device(), card_layout(drm_format, bytes), MemoryUsage::HostWrites);
    if (gpu_frame) paint_card((*gpu_frame)->layout, (*gpu_frame)->buffers[0].mapped);
    return gpu_frame;
  }

  Result<GpuFramePtr> paint_by_cpu(DrmFormat drm_format, FrameLayout& layout) {
    uint64_t bytes = 0;
    layout = card_layout(drm_format, bytes);
    auto gpu_frame = scratch_dmabuf(queue_->device(), 2 * bytes);
    if (!gpu_frame) return gpu_frame;
    const auto mapping = DmabufMapping::create((*gpu_frame)->exported, Access::Write);
    if (!mapping) return mapping.failure();
    paint_card(layout, (*mapping)->bytes());
    return gpu_frame;
  }

  Result<GpuFramePtr> paint_by_gpu(DrmFormat drm_format, FrameLayout& layout) {
    // The source is RGBA if the element can convert from that, and otherwise the same format. So
    // the cases cover both the pass and the transfer.
    const Format* rgba = find_format("RGBA");
    auto source = stage({converts(*rgba, *drm_format.format) ? rgba : drm_format.format});
    if (!source) return source;
    const auto target = create_export(queue_->device(), {drm_format, kCardExtent});
    if (!target) return target.failure();
    const Status done = convert(*source, target->gpu_frame);
    if (!done) return done.failure();
    layout = target->gpu_frame->layout;
    return target->gpu_frame;
  }

  Status check(const GpuFramePtr& source, bool by_blocks) {
    const Format& rgba = *find_format("RGBA");
    const auto image = allocate_images(queue_->device(), rgba, kCardExtent, false,
                                       by_blocks ? OtherView::Word : OtherView::None);
    if (!image) return image.failure();
    if (by_blocks && !(*image)->images[0]->info().usage.has_word_view())
      return fail(Fault::Unsupported, "the driver has no RGBA storage image");
    const auto pixels = allocate_buffer(queue_->device(), linear_layout(rgba, kCardExtent, 4),
                                        MemoryUsage::HostReads);
    if (!pixels) return pixels.failure();
    Status status = convert(source, *image);
    if (status) status = convert(*image, *pixels);
    return status ? check_card((*pixels)->buffers[0].mapped, {source->format().model}) : status;
  }

  QueuePtr queue_;
};

}  // namespace

ExitCode self_test_worker(const Options& options, size_t first) {
  alarm(kSecondsPerCase);
  const auto queue = open_queue(options.device, first == 0);
  if (!queue) return complain(queue.failure(), kNoDevice);
  Runner runner(*queue);
  std::vector<SelfTestCase> cases = conversion_cases(*queue);
  for (const Case& test : list_cases((*queue)->caps()))
    cases.push_back({test.name(), [&runner, test] { return runner.run(test); }});
  std::cout << "device\t" << (*queue)->caps().device_name << '\n';
  for (size_t i = first; i < cases.size(); ++i) {
    std::cout << "begin\t" << cases[i].name << '\n' << std::flush;
    alarm(kSecondsPerCase);
    const Status status = cases[i].run();
    if (status) {
      std::cout << "passed\t\n";
      continue;
    }
    std::cout << (status.failure().fault == Fault::Unsupported ? "declined\t" : "failed\t")
              << status.failure().reason << '\n';
    // The parent process starts another worker.
    if (status.failure().fault == Fault::DeviceLost) return kNegative;
  }
  std::cout << "end\t\n" << std::flush;
  return kOk;
}

}  // namespace vkdmabuf
