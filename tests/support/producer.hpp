// Acts as a camera with a fixed ring of dmabufs. It overwrites each one as soon as it is released,
// so a frame that is released too early shows up as wrong pixels.
#pragma once

#include "pipeline.hpp"

namespace test {

class Producer {
 public:
  Producer(const Frame& like, int size) {
    for (int i = 0; i < size; ++i) ring_.push_back(std::make_shared<Entry>(like));
  }

  /// Waits for a free dmabuf. Returns null if none is released in time.
  BufferPtr next() {
    std::shared_ptr<Entry> entry;
    const auto find_free = [&] {
      for (size_t i = 0; i < ring_.size() && !entry; ++i) {
        turn_ = (turn_ + 1) % ring_.size();
        if (ring_[turn_]->free.exchange(false)) entry = ring_[turn_];
      }
      return entry != nullptr;
    };
    if (!eventually(find_free)) return nullptr;
    BufferPtr buffer(gst_buffer_copy(entry->buffer.get()));
    gst_mini_object_weak_ref(GST_MINI_OBJECT(buffer.get()), on_return, new std::shared_ptr(entry));
    return buffer;
  }

  BufferPtr next(const Frame& frame) {
    BufferPtr buffer = next();
    if (buffer) ring_[turn_]->slot.write(frame);
    return buffer;
  }

 private:
  struct Entry {
    explicit Entry(const Frame& like) : slot(like, 256), buffer(slot.buffer()) {}
    Slot slot;
    BufferPtr buffer;
    std::atomic<bool> free = true;
  };

  static void on_return(gpointer data, GstMiniObject* /*buffer*/) {
    const std::unique_ptr<std::shared_ptr<Entry>> entry(static_cast<std::shared_ptr<Entry>*>(data));
    std::ranges::fill((*entry)->slot.dmabuf().bytes(), 0x5a);
    (*entry)->free = true;
  }

  std::vector<std::shared_ptr<Entry>> ring_;
  size_t turn_ = 0;
};

}  // namespace test
