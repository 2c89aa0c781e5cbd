// A pipeline that a user might write, made from a seed, with a place for either converter.
#pragma once

#include <string>
#include <vector>

namespace test {

/// A property that is set just before a buffer reaches an element.
struct Change {
  std::string before;  ///< The name of the element whose buffers are counted.
  int frame = 0;
  std::string element;
  std::string property;
  std::string value;
};

struct Scenario {
  Scenario() = default;
  explicit Scenario(unsigned seed);

  /// For gst_parse_launch(). The converter is named "convert" and the last element "sink".
  [[nodiscard]] std::string description(const std::string& converter) const;
  /// The same picture by a way on which the stock elements make fewer mistakes. The colorimetry is
  /// stated, scaling and borders are done in RGB, and there is no encoder to lose the colorimetry.
  [[nodiscard]] Scenario with_care() const;
  /// The description and all else that happens, for a person who wants to repeat it.
  [[nodiscard]] std::string story() const;

  std::string upstream;
  std::string properties;
  std::string downstream;
  std::string codec;  ///< An encoder and its decoder, or nothing.
  std::string sink;
  std::vector<Change> changes;
  bool seeks = false;     ///< With a flush, after the preroll.
  bool is_lossy = false;  ///< An encoder after the converter alters the picture.
};

}  // namespace test
