#include "os/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>

namespace rarepath {
namespace {

LockResult lockResultOf(int status) {
  if (status == 0) return LockResult::Locked;
  return errno == EAGAIN || errno == EACCES ? LockResult::Busy : LockResult::Unsupported;
}

}  // namespace

#ifdef F_OFD_SETLK

// These locks cross NFS, and belong to the descriptor, so they hold between threads too.

LockResult lockFile(int descriptor) {
  struct flock whole {};
  whole.l_type = F_WRLCK;
  whole.l_whence = SEEK_SET;
  return lockResultOf(fcntl(descriptor, F_OFD_SETLK, &whole));
}

LockResult markFile(int descriptor) {
  constexpr off_t markedByte = 1;
  struct flock mark {};
  mark.l_type = F_RDLCK;
  mark.l_whence = SEEK_SET;
  mark.l_start = markedByte;
  mark.l_len = 1;
  const LockResult result = lockResultOf(fcntl(descriptor, F_OFD_SETLK, &mark));
  if (result != LockResult::Locked) return result;

  // To ask what would keep out an exclusive lock gives the lock of another descriptor, if any.
  struct flock other = mark;
  other.l_type = F_WRLCK;
  if (fcntl(descriptor, F_OFD_GETLK, &other) != 0 || other.l_type == F_UNLCK) return result;
  return other.l_start == markedByte && other.l_len == 1 ? LockResult::Busy : result;
}

#else

LockResult lockFile(int descriptor) { return lockResultOf(flock(descriptor, LOCK_EX | LOCK_NB)); }

LockResult markFile(int descriptor) { return lockResultOf(flock(descriptor, LOCK_SH | LOCK_NB)); }

#endif

}  // namespace rarepath
