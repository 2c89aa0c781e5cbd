// Generates, from a seed, a pipeline that a user might write. Either converter can be put into it.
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

  /// Returns the launch line. The converter is named "convert", and the last element "sink".
  [[nodiscard]] std::string description(const std::string& converter) const;
  /// Returns a variant that gives the same picture, but in which the stock elements make fewer
  /// mistakes. It states the colorimetry, scales and adds borders in RGB, and has no encoder that
  /// could lose the colorimetry.
  [[nodiscard]] Scenario with_care() const;
  /// Returns the launch line with the property changes and the seek, so that a person can reproduce
  /// the run.
  [[nodiscard]] std::string story() const;

  std::string upstream;
  std::string properties;
  /// Properties that only our converter has, and the elements that do the same before the stock
  /// one.
  std::string adjustments;
  std::string stock_adjustments;
  std::string downstream;
  std::string codec;  ///< An encoder and its decoder, or nothing.
  std::string sink;
  std::vector<Change> changes;
  bool seeks = false;     ///< Whether a flushing seek follows the preroll.
  bool is_lossy = false;  ///< Whether an encoder after the converter alters the picture.
};

}  // namespace test
