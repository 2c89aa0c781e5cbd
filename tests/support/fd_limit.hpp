#pragma once

#include <sys/resource.h>

namespace test {

/// While it lives, the process can open no fd with this number or a higher one.
class FdLimit {
 public:
  explicit FdLimit(rlim_t limit) {
    getrlimit(RLIMIT_NOFILE, &old_);
    const rlimit lower{limit, old_.rlim_max};
    setrlimit(RLIMIT_NOFILE, &lower);
  }
  FdLimit(const FdLimit&) = delete;
  FdLimit& operator=(const FdLimit&) = delete;
  ~FdLimit() { setrlimit(RLIMIT_NOFILE, &old_); }

 private:
  rlimit old_{};
};

}  // namespace test
