#include "dmabuf/fd_limit.hpp"

#include <sys/eventfd.h>
#include <sys/resource.h>

#include <array>
#include <cerrno>
#include <utility>

#include "dmabuf/dmabuf.hpp"

namespace vkdmabuf {
namespace {

/// A driver can need several fds for one allocation, and closes them again when it fails.
constexpr size_t kFdsForOneCall = 4;

rlim_t fd_limit() {
  rlimit limit{};
  return getrlimit(RLIMIT_NOFILE, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

UniqueFd open_any_fd() { return UniqueFd(eventfd(0, EFD_CLOEXEC)); }

bool errno_means_no_fds() { return errno == EMFILE || errno == ENFILE; }

}  // namespace

Failure out_of_fds(std::string_view what_failed) {
  return fail(Fault::OutOfFds,
              "the process has run out of file descriptors (ulimit -n is {}), so {}", fd_limit(),
              what_failed);
}

Failure blame_fds(Failure failure) {
  std::array<UniqueFd, kFdsForOneCall> trials;
  for (UniqueFd& trial : trials) {
    trial = open_any_fd();
    if (!trial && errno_means_no_fds()) return out_of_fds(failure.reason);
  }
  return failure;
}

Status check_fd_budget() {
  // The kernel returns the lowest free fd number, so at least that many fds are open.
  const UniqueFd lowest = open_any_fd();
  const rlim_t limit = fd_limit();
  if (lowest ? std::cmp_less(lowest.get(), limit / 4 * 3) : !errno_means_no_fds()) return {};
  return fail(Fault::OutOfFds,
              "downstream holds so many frames that the process is short of file descriptors "
              "(ulimit -n is {})",
              limit);
}

}  // namespace vkdmabuf
