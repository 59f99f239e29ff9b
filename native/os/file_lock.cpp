#include "os/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>

namespace rarepath {

LockResult lockFile(int descriptor) {
#ifdef F_OFD_SETLK
  // This kind of lock crosses NFS, and is independent of the flock that HDF5 readers take.
  struct flock whole {};
  whole.l_type = F_WRLCK;
  whole.l_whence = SEEK_SET;
  const int status = fcntl(descriptor, F_OFD_SETLK, &whole);
#else
  const int status = flock(descriptor, LOCK_EX | LOCK_NB);
#endif
  if (status == 0) return LockResult::Locked;
  return errno == EAGAIN || errno == EACCES ? LockResult::Busy : LockResult::Unsupported;
}

}  // namespace rarepath
