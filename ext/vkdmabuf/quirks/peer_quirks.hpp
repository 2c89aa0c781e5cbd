// What the elements around us need, where neither caps nor the allocation query can say it. The
// table in peer_quirks.cpp has who, and why.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

enum class PeerQuirk : uint8_t {
  // On the Vulkan side.
  OwnFrames,    ///< Never the producer's memory.
  StockImages,  ///< Images in the formats that libgstvulkan would choose.
  MayBeMultiPlanar,
  ImagePerPlane,
  ItsPool,    ///< No image but those of its own pool.
  ItsDevice,  ///< The physical device that it is named after.
  // On either side.
  SdrLight,     ///< Neither HDR nor wide primaries.
  OpaqueAlpha,  ///< Its frames' alpha taken for padding.
  // On the memory side: the caps.
  NoMetadataPlanes,
  StatedModifiers,  ///< memory:DMABuf with an ordinary format only as a last resort.
  ExactCaps,        ///< None that need scaling, if it can make one that does not.
  PlainCaps,
  MappableFrames,  ///< Plain caps, unless both the producer and the sink have asked for dmabufs.
  WholeChroma,     ///< A format whose subsampling divides the size, if it takes one.
  No422,           ///< Unless the frames are 4:2:2 already.
  Bt601,           ///< YUV with that matrix in limited range, and RGB or grey in full range.
  FullBt601,       ///< The same, but YUV is in full range with centred chroma, as JFIF defines it.
  NoLabel,         ///< YUV that is read right without its colorimetry, if the input is.
                   // On the memory side: the buffers.
  OwnLayout,       ///< The default layout, with the padding that it states.
  DefaultLayout,   ///< The same, unless only a forbidden copy could give it.
  NoOffset,        ///< The first plane at the start of its memory, which a crop in place is not.
  IdlePool,        ///< Its pool active, and no buffer taken from it.
  KeptPool,        ///< The pool that we have, if it offers none for the same caps.
  PoolLast,        ///< Its pool only for frames that take a pass anyway.
  VaMemory,        ///< VA's own dmabufs, or memory that is no dmabuf.
  HeapMemory,
  FinishedFrames,  ///< A wait for the GPU, and not a fence.
  OnlyAFence,      ///< No wait, in whoever's memory.
};

struct QuirkMatch {
  std::string why;  ///< A sentence that starts with the element's name.
  ObjectPtr<GstPad> pad;

  /// Puts `query` to that pad itself, past any tee. Interrupted if the pad flushes or has stopped.
  Result<bool> ask(GstQuery* query) const;
};

/// The first element beyond `pad` with the need. Some have it only for frames of one `drm_format`.
std::optional<QuirkMatch> find_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// All of them, in the same order.
std::vector<QuirkMatch> find_quirks(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// Empty if no one has the need.
std::optional<Reason> quirk_reason(GstPad* pad, PeerQuirk quirk);
inline bool has_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {}) {
  return find_quirk(pad, quirk, drm_format).has_value();
}

}  // namespace vkdmabuf
