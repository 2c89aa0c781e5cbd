// A file with a subtitle track, for a player to play.
#pragma once

#include "pipeline.hpp"

namespace test {

/// Writes plain blue I420 of 320x180 at 5 frames per second, with one subtitle that lasts
/// throughout.
inline void write_subtitled_clip(const std::string& path, int seconds) {
  Pipeline writer("videotestsrc pattern=blue num-buffers=" + std::to_string(5 * seconds) +
                  " ! video/x-raw,format=I420,width=320,height=180,framerate=5/1 ! queue ! "
                  "matroskamux name=mux ! filesink location=" +
                  path + " " + kSource + "mux.subtitle_0");
  const std::string_view words = "HHHH";
  BufferPtr subtitle(gst_buffer_new_memdup(words.data(), words.size()));
  GST_BUFFER_PTS(subtitle.get()) = 0;
  GST_BUFFER_DURATION(subtitle.get()) = seconds * GST_SECOND;
  writer.push(std::move(subtitle), "text/x-raw,format=utf8");
  EXPECT_TRUE(writer.finish());
}

}  // namespace test
