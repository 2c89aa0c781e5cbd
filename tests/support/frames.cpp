#include "frames.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <random>

namespace test {
namespace {

int round_to(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

std::vector<Kind> written_kinds() {
  std::vector<Kind> kinds;
  const auto add = [&](const char* drm, const char* storage, Kind::Twist twist = Kind::kAsStored) {
    const GstVideoFormat format = gst_video_format_from_string(storage);
    const bool opaque = std::string_view(drm).substr(0, 2).find('X') != std::string_view::npos;
    if (format != GST_VIDEO_FORMAT_UNKNOWN) kinds.push_back({drm, format, opaque, twist});
  };
  for (const char* drm : {"AB30", "XB30"}) add(drm, "RGB10A2_LE");
  add("XR30", "BGR10A2_LE");
  for (const char* drm : {"RA30", "RX30"}) add(drm, "BGR10A2_LE", Kind::kAlphaLow);
  for (const char* drm : {"BA30", "BX30"}) add(drm, "RGB10A2_LE", Kind::kAlphaLow);
  for (const char* drm : {"AB48", "XB48"}) add(drm, "RGBA64_LE");
  for (const char* drm : {"AR48", "XR48"}) add(drm, "BGRA64_LE");
  for (const char* drm : {"AB4H", "XB4H"}) add(drm, "RGBA64_LE", Kind::kHalfFloat);
  for (const char* drm : {"AR4H", "XR4H"}) add(drm, "BGRA64_LE", Kind::kHalfFloat);
  add("NV20", "P010_10LE", Kind::kTenBit422);
  for (const auto& [drm, storage] : std::initializer_list<std::pair<const char*, const char*>>{
           {"Y216", "Y216_LE"},
           {"Y416", "Y416_LE"},
           {"P016", "P016_LE"},
           {"S010", "I420_10LE"},
           {"S210", "I422_10LE"},
           {"S410", "Y444_10LE"},
           {"S012", "I420_12LE"},
           {"S212", "I422_12LE"},
           {"S412", "Y444_12LE"},
           {"S416", "Y444_16LE"},
           {"R8  ", "GRAY8"},
           {"R16 ", "GRAY16_LE"},
           {"NV15", "NV12_10LE40"},
           {"NV12:0x0400000000000001", "NV12_64Z32"},
           {"NV12:0x0600000000000001", "NV12_4L4"},
           {"NV15:0x0600000000000001", "NV12_10LE40_4L4"},
           {"NV12:0x0900000000000001", "NV12_32L32"},
           {"NV12:0x0b00000000000001", "NV12_16L32S"},
           {"NV15:0x0b00000000010001", "MT2110T"},
           {"NV15:0x0b00000000020001", "MT2110R"}}) {
    add(drm, storage);
  }
  kinds.push_back({"NV12:0x0700000000000004", GST_VIDEO_FORMAT_NV12, false, {}, Kind::kSand});
  for (const auto& [drm, format] :
       {std::pair("NV12", GST_VIDEO_FORMAT_NV12), std::pair("P010", GST_VIDEO_FORMAT_P010_10LE),
        std::pair("YUYV", GST_VIDEO_FORMAT_YUY2), std::pair("XR24", GST_VIDEO_FORMAT_BGRx),
        std::pair("AB48", GST_VIDEO_FORMAT_RGBA64_LE)}) {
    kinds.push_back({drm + std::string(":0x0100000000000001"), format, false, {}, Kind::kIntelX});
    kinds.push_back({drm + std::string(":0x0100000000000002"), format, false, {}, Kind::kIntelY});
    kinds.push_back({drm + std::string(":0x0100000000000009"), format, false, {}, Kind::kIntel4});
  }
  return kinds;
}

double half_to_double(uint16_t half) {
  const int exponent = (half >> 10) & 31;
  const double size = exponent == 0 ? std::ldexp(half & 1023, -24)
                                    : std::ldexp(1024 + (half & 1023), exponent - 25);
  return (half & 0x8000) != 0 ? -size : size;
}

Picture unpack_nv20(const Frame& frame) {
  const auto sample = [&](int plane, int index, int y) {
    int code = 0;
    for (int bit = 0; bit < 10; ++bit) {
      const int at = (index * 10) + bit;
      code |=
          ((frame.planes[plane].bytes[(y * frame.planes[plane].stride) + (at / 8)] >> (at % 8)) & 1)
          << bit;
    }
    return code;
  };
  Picture picture{Picture::kYuv, 2, 1};
  for (int c = 0; c < 3; ++c) {
    Samples& samples =
        picture.components[c] = {c == 0 ? frame.width : (frame.width + 1) / 2, frame.height, 10};
    for (int y = 0; y < samples.height; ++y) {
      for (int x = 0; x < samples.width; ++x) {
        samples.codes.push_back(c == 0 ? sample(0, x, y) : sample(1, (2 * x) + c - 1, y));
      }
    }
  }
  return picture;
}

/// Converts a linear plane to a tiled one. It writes the bytes from start to end, in the order that
/// drm_fourcc.h describes.
Plane tile(const Plane& linear, Kind::Tiles tiles) {
  Plane out;
  const auto emit = [&](int x, int y, int count) {
    for (int i = x; i < x + count; ++i) {
      out.bytes.push_back(
          i < linear.row_bytes && y < linear.rows ? linear.bytes[(y * linear.stride) + i] : 0xee);
    }
  };
  if (tiles == Kind::kSand) {
    out.stride = linear.rows;
    for (int x = 0; x < linear.row_bytes; x += 128) {
      for (int y = 0; y < linear.rows; ++y) emit(x, y, 128);
    }
    return out;
  }
  const auto [width, height, run] =
      tiles == Kind::kIntelX ? std::array{512, 8, 512} : std::array{128, 32, 16};
  out.stride = round_to(linear.row_bytes, width);
  for (int top = 0; top < linear.rows; top += height) {
    for (int left = 0; left < out.stride; left += width) {
      for (int byte = 0; byte < 4096; byte += run) {
        if (tiles == Kind::kIntel4) {
          // A tile has two by four blocks. A block has four by two cache lines, and a cache line
          // holds 4 rows of 16 bytes.
          const int block = byte / 512;
          const int line = byte % 512 / 64;
          emit(left + (block % 2 * 64) + (line % 4 * 16),
               top + (block / 2 * 8) + (line / 4 * 4) + (byte % 64 / 16), run);
        } else {
          emit(left + (byte / (run * height) * run), top + (byte / run % height), run);
        }
      }
    }
  }
  return out;
}

std::string size_fields(const Frame& frame) {
  return ",width=" + std::to_string(frame.width) + ",height=" + std::to_string(frame.height) +
         ",framerate=30/1";
}

}  // namespace

std::vector<Kind> gstreamer_kinds() {
  std::vector<Kind> kinds;
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  for (const GstVideoFormat format : std::span(formats, count)) {
    guint64 modifier = 0;
#if GST_CHECK_VERSION(1, 26, 0)
    const guint32 fourcc = gst_video_dma_drm_format_from_gst_format(format, &modifier);
#else
    const guint32 fourcc = gst_video_dma_drm_fourcc_from_format(format);
#endif
    if (fourcc == 0) continue;
    gchar* name = gst_video_dma_drm_fourcc_to_string(fourcc, modifier);
    kinds.push_back({name, format});
    g_free(name);
  }
  return kinds;
}

std::vector<Kind> all_kinds() {
  std::vector<Kind> kinds = gstreamer_kinds();
  for (const Kind& kind : written_kinds()) {
    if (std::ranges::count(kinds, kind.drm, &Kind::drm) == 0) kinds.push_back(kind);
  }
  return kinds;
}

Kind kind_named(const std::string& name) {
  static const std::vector<Kind> kinds = all_kinds();
  auto found = std::ranges::find(kinds, name, &Kind::drm);
  if (found != kinds.end()) return *found;
  const GstVideoFormat format = gst_video_format_from_string(name.c_str());
  if (format == GST_VIDEO_FORMAT_UNKNOWN) g_error("the tests know no format %s", name.c_str());
  found = std::ranges::find(kinds, format, &Kind::storage);
  return {found != kinds.end() ? found->drm : "", format};
}

Frame blank(const Kind& kind, int width, int height) {
  Frame frame{kind, width, height};
  if (kind.twist == Kind::kTenBit422) {
    const int bytes = ((round_to(width, 2) * 10) + 7) / 8;
    frame.planes.assign(
        2, {std::vector<uint8_t>(static_cast<size_t>(bytes) * height), bytes, height, bytes});
    return frame;
  }
  GstVideoInfo info;
  gst_video_info_set_format(&info, kind.storage, width, height);
  const guint count = GST_VIDEO_INFO_N_PLANES(&info);
  for (guint i = 0; i < count; ++i) {
    std::array<gint, GST_VIDEO_MAX_COMPONENTS> components{};
    gst_video_format_info_component(info.finfo, i, components.data());
    int row_bytes = 0;
    for (const gint c : components) {
      if (c >= 0)
        row_bytes = std::max(
            row_bytes, GST_VIDEO_INFO_COMP_WIDTH(&info, c) * GST_VIDEO_INFO_COMP_PSTRIDE(&info, c));
    }
    if (kind.storage == GST_VIDEO_FORMAT_NV12_10LE40)
      row_bytes = ((round_to(width, i == 0 ? 1 : 2) * 10) + 7) / 8;
    frame.planes.push_back(
        {std::vector<uint8_t>((i + 1 < count ? info.offset[i + 1] : info.size) - info.offset[i]),
         info.stride[i], GST_VIDEO_INFO_COMP_HEIGHT(&info, components[0]),
         row_bytes != 0 ? row_bytes : info.stride[i]});
  }
  return frame;
}

Frame noise(const std::string& name, int width, int height, unsigned seed) {
  Frame frame = blank(kind_named(name), width, height);
  const GstVideoFormatInfo* format = gst_video_format_get_info(frame.kind.storage);
  // GStreamer's unpackers trust the spare bits of these formats to be zero.
  const bool spare_high = format->n_planes == 3 && format->depth[0] > 8;
  std::mt19937 random(seed);
  for (Plane& plane : frame.planes) {
    for (size_t i = 0; i < plane.bytes.size(); ++i) {
      uint32_t byte = random();
      if (i % 2 == 1 && spare_high) byte &= (1U << (format->depth[0] - 8)) - 1;
      // The half floats are mostly from 1/32 to 2, and some are negative. None is infinite or NaN.
      if (i % 2 == 1 && frame.kind.twist == Kind::kHalfFloat)
        byte = (0x28 + (byte % 24)) | (byte % 17 == 0 ? 0x80 : 0);
      plane.bytes[i] = static_cast<uint8_t>(byte);
    }
  }
  return frame;
}

Picture Frame::picture() const {
  if (planes.empty()) return {};
  if (kind.twist == Kind::kTenBit422) return unpack_nv20(*this);
  const GstVideoFormatInfo* format = gst_video_format_get_info(kind.storage);
  std::vector<Plane> stored = planes;
  std::array<gpointer, GST_VIDEO_MAX_PLANES> data{};
  std::array<gint, GST_VIDEO_MAX_PLANES> strides{};
  for (size_t i = 0; i < stored.size(); ++i) {
    std::vector<uint8_t>& bytes = stored[i].bytes;
    for (size_t at = 0; kind.twist == Kind::kAlphaLow && at < bytes.size(); at += 4) {
      GST_WRITE_UINT32_LE(&bytes[at], std::rotr<uint32_t>(GST_READ_UINT32_LE(&bytes[at]), 2));
    }
    bytes.resize(bytes.size() + 256);
    data[i] = bytes.data();
    strides[i] = stored[i].stride;
  }

  Picture picture{GST_VIDEO_FORMAT_INFO_IS_YUV(format) ? Picture::kYuv : Picture::kRgb,
                  1 << format->w_sub[1], 1 << format->h_sub[1]};
  if (GST_VIDEO_FORMAT_INFO_IS_GRAY(format)) picture.model = Picture::kGrey;
  const int count = static_cast<int>(format->n_components) - (kind.opaque ? 1 : 0);
  const int unpacked_bits =
      static_cast<int>(gst_video_format_get_info(format->unpack_format)->bits);
  // Some unpackers handle only whole tiles or whole groups of pixels.
  const int padded = round_to(width, std::max(static_cast<int>(format->tile_info[0].width), 4));
  std::vector<uint16_t> line((static_cast<size_t>(padded) + 16) * 4);
  for (int y = 0; y < height; ++y) {
    format->unpack_func(format, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, line.data(), data.data(),
                        strides.data(), 0, y, padded);
    for (int c = 0; c < count; ++c) {
      if (y % (1 << format->h_sub[c]) != 0) continue;
      Samples& samples = picture.components[c];
      samples.bits = static_cast<int>(format->depth[c]);
      samples.width = GST_VIDEO_SUB_SCALE(format->w_sub[c], width);
      ++samples.height;
      for (int x = 0; x < width; x += 1 << format->w_sub[c]) {
        const int index = (x * 4) + ((c + 1) % 4);
        const uint16_t value =
            unpacked_bits == 16 ? line[index] : reinterpret_cast<uint8_t*>(line.data())[index];
        samples.codes.push_back(kind.twist == Kind::kHalfFloat
                                    ? half_to_double(value) * 65535
                                    : value >> (unpacked_bits - samples.bits));
      }
    }
  }
  return picture;
}

std::vector<Plane> Frame::tiled() const {
  std::vector<Plane> result = planes;
  if (kind.tiles == Kind::kNone) return result;
  for (Plane& plane : result) plane = tile(plane, kind.tiles);
  return result;
}

std::string Frame::caps() const {
  return "video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format=(string)\"" + kind.drm + "\"" +
         size_fields(*this);
}

std::string Frame::plain_caps() const {
  return std::string("video/x-raw,format=") + gst_video_format_to_string(kind.storage) +
         size_fields(*this);
}

void load_rows(Plane& plane, const uint8_t* from, size_t pitch) {
  for (size_t y = 0; std::cmp_less(y, plane.rows); ++y) {
    std::memcpy(&plane.bytes[y * plane.stride], from + (y * pitch), plane.row_bytes);
  }
}

std::string byte_difference(const Frame& actual, const Frame& expected) {
  if (actual.planes.empty()) return "there is no frame";
  if (actual.kind.storage != expected.kind.storage || actual.width != expected.width ||
      actual.height != expected.height) {
    return "the frame is " + actual.plain_caps();
  }
  for (size_t i = 0; i < expected.planes.size(); ++i) {
    const Plane& wanted = expected.planes[i];
    for (size_t y = 0; std::cmp_less(y, wanted.rows); ++y) {
      if (std::memcmp(&actual.planes[i].bytes[y * wanted.stride], &wanted.bytes[y * wanted.stride],
                      wanted.row_bytes) != 0) {
        return "plane " + std::to_string(i) + " differs in row " + std::to_string(y);
      }
    }
  }
  return "";
}

std::string converted_difference(const Frame& actual, const Frame& source, const Meaning& meaning) {
  if (actual.planes.empty()) return "there is no frame";
  const Picture got = actual.picture();
  return difference(
      got, convert(source.picture(), meaning, got, meaning, {0, 0, source.width, source.height}),
      got.components[0].bits > 8 ? 2 : 1);
}

}  // namespace test
