#include "scenario.hpp"

#include <gst/video/video.h>

#include <format>
#include <random>
#include <utility>

namespace test {
namespace {

/// Draws random numbers without the standard distributions. Those differ between C++ libraries, and
/// a seed must give the same pipeline everywhere.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  int between(int least, int most) {
    return least + static_cast<int>(engine_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return between(1, count) == 1; }
  template <class T = const char*>
  T pick(std::initializer_list<T> choices) {
    return std::data(choices)[between(0, static_cast<int>(choices.size()) - 1)];
  }

 private:
  std::mt19937 engine_;
};

constexpr int kEndless = -1;

struct Codec {
  const char* elements;
  bool is_lossy;
};

Codec any_codec(Dice& dice) {
  return dice.pick<Codec>({
      {"jpegenc quality=98 ! jpegdec", true},
      {"pngenc ! pngdec", false},
      {"pnmenc ! pnmdec", false},
      {"y4menc ! y4mdec", false},
      {"x264enc pass=quant quantizer=4 speed-preset=ultrafast threads=1 ! avdec_h264", true},
      {"openh264enc qp-max=6 ! h264parse ! avdec_h264", true},
      {"vp8enc max-quantizer=2 deadline=1 ! vp8dec", true},
      {"vp9enc max-quantizer=2 deadline=1 ! vp9dec", true},
      {"theoraenc quality=63 ! theoradec", true},
      {"avenc_ffv1 ! avdec_ffv1", false},
      {"avenc_huffyuv ! avdec_huffyuv", false},

      {"gdppay ! gdpdepay", false},
  });
}

std::string any_format(Dice& dice) {
  if (!dice.one_in(3)) {
    return dice.pick({"I420", "NV12", "YUY2", "UYVY", "Y444", "Y42B", "BGRx", "RGBA", "BGRA", "RGB",
                      "GRAY8", "P010_10LE", "AYUV"});
  }
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  const std::string name =
      gst_video_format_to_string(formats[dice.between(0, static_cast<int>(count) - 1)]);
  // These formats are avoided, because GStreamer does not read them back as it wrote them. UYVP's
  // rows overlap at some widths.
  return name.starts_with("MT2110") || name == "UYVP" ? "NV12" : name;
}

int any_length(Dice& dice) {
  if (dice.one_in(12)) return dice.between(1, 16);
  return dice.one_in(2) ? dice.between(32, 260) : 16 * dice.between(3, 16);
}

std::string any_size(Dice& dice) {
  // At 720 lines, GStreamer assumes a different default colorimetry than for the small sizes.
  if (dice.one_in(20)) return ",width=400,height=720";
  const int width = any_length(dice);
  return std::format(",width={},height={}", width, any_length(dice));
}

std::string any_shape(Dice& dice) {
  return std::format(",pixel-aspect-ratio={}", dice.pick({"1/1", "1/1", "4/3", "10/11"}));
}

/// Every picture has flat areas in colours that a wrong matrix or range would move, and looks
/// different when it is flipped or a frame late.
std::string any_picture(Dice& dice, int frames) {
  return std::format(
      "videotestsrc num-buffers={} {}", frames,
      dice.pick({"pattern=smpte75 horizontal-speed=9",
                 "pattern=pinwheel foreground-color=0xffe0c020 background-color=0xff203080",
                 "pattern=ball foreground-color=0xffc03020 background-color=0xff2060b0",
                 "pattern=gradient foreground-color=0xff30c040 background-color=0xffa030c0"}));
}

std::string any_input_caps(Dice& dice, const std::string& format) {
  std::string caps = "video/x-raw,framerate=25/1,format=" + format + any_size(dice);
  if (dice.one_in(6)) caps += any_shape(dice);
  if (dice.one_in(12)) caps += ",interlace-mode=interleaved";
  const GstVideoFormatInfo* info =
      gst_video_format_get_info(gst_video_format_from_string(format.c_str()));
  if (GST_VIDEO_FORMAT_INFO_IS_YUV(info) && dice.one_in(4))
    caps += std::format(",colorimetry=(string){}", dice.pick({"bt601", "bt709", "1:4:7:1"}));
  return caps;
}

std::string any_source(Dice& dice, const std::string& format, int frames) {
  std::string source = any_picture(dice, frames);
  source += " ! " + any_input_caps(dice, format);
  if (frames != kEndless && dice.one_in(3))
    source += std::format(" ! videoconvert ! {}", any_codec(dice).elements);
  return source;
}

std::string any_output_caps(Dice& dice) {
  std::string caps = "video/x-raw";
  if (dice.one_in(2)) caps += ",format=" + any_format(dice);
  const int size = dice.between(0, 7);
  if (size < 4) caps += any_size(dice);
  if (size == 4) caps += std::format(",width={}", any_length(dice));
  if (size == 5) caps += std::format(",height={}", any_length(dice));
  if (dice.one_in(3)) caps += ",pixel-aspect-ratio=1/1";
  return caps;
}

std::string any_filter(Dice& dice) {
  return dice.pick({
      "queue",
      "identity",
      "tee",
      "clocksync sync=false",
      "videorate",
      "input-selector",
      "videobalance saturation=0.3",
      "videoflip video-direction=horiz",
      "videoflip video-direction=90r",
      "videocrop left=6 top=4 right=3",
      "videobox left=-8 bottom=-6 fill=red",

      "compositor background=black",
      "deinterlace",
      "textoverlay text=MM font-desc=\"Sans Bold 200\" valignment=center",
      "timeoverlay font-desc=\"Sans Bold 60\" ",
  });
}

/// Adds some of the properties that the stock converter lacks. They need a picture that the stock
/// filters take, and a zoom equals a videocrop only if the output's size is fixed.
void add_adjustments(Dice& dice, Scenario& scenario) {
  scenario.upstream += std::format(
      " ! videoconvertscale ! capsfilter "
      "caps=video/x-raw,format={},width=192,height=112,pixel-aspect-ratio=1/1,colorimetry=bt601",
      dice.pick({"I420", "NV12", "YUY2"}));
  // A change is timed by the converter's input buffers, which the stock deinterlacer doubles.
  const int fields = dice.between(0, 3);
  if (fields == 0 && scenario.changes.empty()) {
    scenario.adjustments += " deinterlace-mode=interlaced deinterlace-method=bwdif";
    scenario.stock_adjustments += " ! deinterlace mode=interlaced method=linear";
    // That element drops a field after each QoS event, even if no frame is late.
    scenario.sink += " qos=false";
  } else if (fields == 1) {
    scenario.adjustments += " deinterlace-mode=disabled";
    scenario.stock_adjustments += " ! capssetter caps=video/x-raw,interlace-mode=progressive";
  }
  if (dice.one_in(2)) {
    const std::string balance =
        dice.pick({" brightness=0.1", " contrast=0.7 saturation=0.5", " hue=0.25 saturation=0.6"});
    scenario.adjustments += balance;
    scenario.stock_adjustments += " ! videobalance" + balance;
  }
  if (dice.one_in(2)) {
    const int left = 4 * dice.between(0, 16);
    const int bottom = 4 * dice.between(1, 10);
    scenario.adjustments += std::format(" crop-left={} crop-bottom={}", left, bottom);
    scenario.stock_adjustments += std::format(" ! videocrop left={} bottom={}", left, bottom);
    scenario.downstream =
        " ! capsfilter caps=video/x-raw,width=160,height=120,pixel-aspect-ratio=1/1 ! "
        "videoconvertscale" +
        scenario.downstream;
  }
  // The stock borders are always black, so a colour is tried only where none of it may show.
  if (scenario.properties.find("add-borders=false") != std::string::npos)
    scenario.adjustments += " background-color=0xffff00ff";
}

}  // namespace

Scenario::Scenario(unsigned seed) {
  Dice dice(seed);
  std::string format = any_format(dice);
  if (dice.one_in(4)) {
    const bool changes_format = dice.one_in(2);
    for (int part = dice.between(2, 3); part > 0; --part) {
      upstream += any_source(dice, format, 2) + " ! parts. ";
      if (changes_format) format = any_format(dice);
    }
    upstream += "concat name=parts";
  } else {
    seeks = dice.one_in(6);
    // The number of buffers that a source makes before a seek depends on timing. So a source that
    // will seek is endless, and the stop position of the seek ends the stream.
    upstream = any_source(dice, format, seeks ? kEndless : 5);
  }
  if (dice.one_in(4)) upstream += " ! " + any_filter(dice);
  if (!seeks && dice.one_in(8)) {
    upstream += " ! videocrop name=zoom";
    changes.push_back({"zoom", 2, "zoom", dice.pick({"left", "bottom"}), dice.pick({"5", "12"})});
  }

  const auto any_method = [&] {
    return dice.pick(
        {"nearest-neighbour", "bilinear", "bilinear2", "catrom", "lanczos", "mitchell"});
  };
  if (dice.one_in(4)) properties += std::format(" method={}", any_method());
  if (dice.one_in(6)) properties += " add-borders=false";
  if (dice.one_in(10)) properties += " n-threads=2 dither=none";
  if (!seeks && dice.one_in(8))
    changes.push_back({"convert", 1, "convert", "method", any_method()});

  if (!dice.one_in(4)) {
    downstream = std::format(" ! capsfilter name=wish caps=\"{}\"", any_output_caps(dice));
    if (!seeks && dice.one_in(6))
      changes.push_back({"convert", 3, "wish", "caps", any_output_caps(dice)});
  }
  for (int count = dice.pick<int>({0, 0, 1, 1, 2}); count > 0; --count)
    downstream += " ! " + any_filter(dice);
  if (!seeks && dice.one_in(3)) {
    const Codec chosen = any_codec(dice);
    codec = std::format(" ! {}", chosen.elements);
    is_lossy = chosen.is_lossy;
  }
  sink = std::format(" ! {} name=sink sync=false",
                     dice.pick({"appsink wait-on-eos=false", "appsink wait-on-eos=false",
                                "fakesink", "fakevideosink", "filesink location=/dev/null"}));
  if (dice.one_in(4)) add_adjustments(dice, *this);
}

std::string Scenario::description(const std::string& converter) const {
  const bool is_ours = converter == "vkdmabufconvert";
  return std::format("{}{} ! {} name=convert{}{}{}{}{}", upstream, is_ours ? "" : stock_adjustments,
                     converter, properties, is_ours ? adjustments : "", downstream, codec, sink);
}

Scenario Scenario::with_care() const {
  Scenario careful = *this;
  careful.upstream += std::exchange(careful.stock_adjustments, "");
  careful.upstream += " ! videoconvert name=first ! video/x-raw,format=ARGB";
  careful.properties = " method=bilinear2" + properties;
  careful.downstream = " ! video/x-raw,format=ARGB ! videoconvert name=last" + downstream;
  careful.codec.clear();
  return careful;
}

std::string Scenario::story() const {
  std::string story = description("vkdmabufconvert");
  for (const Change& change : changes) {
    story += std::format("\n  before buffer {} of {}: {}.{}={}", change.frame, change.before,
                         change.element, change.property, change.value);
  }
  return seeks ? story + "\n  after the preroll: a flushing seek" : story;
}

}  // namespace test
