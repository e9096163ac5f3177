#include "schema/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <thread>

#include "schema/error.h"

namespace plumbline::schema {
namespace {

// Long enough for another program's query, or for a writer to store a long video.
constexpr int kBusyTimeoutMs = 60'000;

// Writers lock a byte beyond any that SQLite reads or locks. flock() would not do: NFS turns it
// into a lock on all bytes.
constexpr off_t kWriterByte = off_t{1} << 50;
constexpr off_t kOldWriterByte = 0;  // That of releases up to 0.2.

// False if another holds the byte. A file system without locks is no reason to refuse.
bool SetByteLock(int descriptor, off_t byte, std::int16_t type) {
  struct flock range {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = byte;
  range.l_len = 1;
  return fcntl(descriptor, F_OFD_SETLK, &range) == 0 || (errno != EAGAIN && errno != EACCES);
}

// SMB denies a locked byte to every other descriptor, SQLite's included.
bool LocksAreMandatory(int descriptor) {
  constexpr std::uint32_t kCifsMagic = 0xFF534D42;
  constexpr std::uint32_t kSmb2Magic = 0xFE534D42;
  struct statfs disk {};
  if (fstatfs(descriptor, &disk) != 0) return false;
  const auto type = static_cast<std::uint32_t>(disk.f_type);
  return type == kCifsMagic || type == kSmb2Magic;
}

// Takes the locks if they are free. On SMB an old release is waited for, but not kept out.
bool HeldByAnother(int descriptor) {
  if (!SetByteLock(descriptor, kWriterByte, F_WRLCK)) return true;
  if (!SetByteLock(descriptor, kOldWriterByte, F_WRLCK)) {
    SetByteLock(descriptor, kWriterByte, F_UNLCK);  // SMB refuses even its holder a second lock.
    return true;
  }
  if (LocksAreMandatory(descriptor)) SetByteLock(descriptor, kOldWriterByte, F_UNLCK);
  return false;
}

}  // namespace

WriterLock::WriterLock(const std::filesystem::path& path, const std::function<void()>& waiting)
    : descriptor_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw Error(path, std::string("cannot be written (") + std::strerror(errno) + ")",
                "check its folder and permissions, or choose another path");
  }
  try {
    while (HeldByAnother(descriptor_)) {
      if (!waiting) throw Error(path, "another process is writing it", "wait until that one ends");
      waiting();
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

WriterLock::~WriterLock() { close(descriptor_); }

Database::Database(std::filesystem::path path, std::unique_ptr<WriterLock> lock)
    : path_(std::move(path)),
      lock_(std::move(lock)),
      // An absolute path cannot be mistaken for a URI or for ":memory:".
      handle_(Connect(std::filesystem::absolute(path_))) {
  if (!lock_) Execute("PRAGMA query_only = ON");
}

// A reader too asks for write access, so that it can undo the transaction of a killed writer.
// SQLite falls back to reading where the file is protected.
Database::Handle Database::Connect(const std::string& file) const {
  sqlite3* opened = nullptr;
  const int status =
      sqlite3_open_v2(file.c_str(), &opened, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
  Handle handle(opened, sqlite3_close_v2);
  if (status != SQLITE_OK) {
    throw Error(path_, sqlite3_errstr(status), "check the path and its permissions");
  }
  sqlite3_busy_timeout(opened, kBusyTimeoutMs);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_FKEY, 1, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  return handle;
}

void Database::Execute(const std::string& sql) {
  Check(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::SwitchToCopy() {
  Handle copy = Connect("");
  sqlite3_backup* backup = sqlite3_backup_init(copy.get(), "main", handle(), "main");
  const int status = backup != nullptr ? sqlite3_backup_step(backup, -1) : SQLITE_NOMEM;
  sqlite3_backup_finish(backup);
  Check(status);
  handle_ = std::move(copy);
}

void Database::Check(int status) const {
  switch (status) {
    case SQLITE_OK:
    case SQLITE_ROW:
    case SQLITE_DONE:
      return;
    case SQLITE_FULL:
    case SQLITE_IOERR:
      throw Error(path_, sqlite3_errstr(status),
                  "free some space or check the disk, then run the command again");
    case SQLITE_BUSY:
      throw Error(path_, "another program keeps it locked",
                  "close that program, then run the command again");
    case SQLITE_READONLY:
    case SQLITE_CANTOPEN:
      if (sqlite3_extended_errcode(handle()) == SQLITE_READONLY_ROLLBACK) {
        throw Error(path_, "a write to it was cut short, and undoing that takes write access",
                    "have its owner run `plumbline info` on it, or copy it together with " +
                        path_.filename().string() + "-journal and read the copy");
      }
      throw Error(path_, "it or its folder cannot be written", "check their permissions");
    case SQLITE_CONSTRAINT:
      throw Error(path_, std::string("a result was not stored: ") + sqlite3_errmsg(handle()),
                  "this is a fault in plumbline, so please report it");
    default:
      ThrowDamaged(sqlite3_errmsg(handle()));
  }
}

void Database::ThrowDamaged(const std::string& detail) const {
  throw Error(path_, "the dataset is damaged or cut off (" + detail + ")",
              "restore it from a copy, or build it again");
}

Transaction::Transaction(Database& database, Lock lock)
    : database_(database), turn_(database.mutex_) {
  database_.Execute(lock == Lock::kExclusive ? "BEGIN EXCLUSIVE" : "BEGIN");
}

Transaction::~Transaction() {
  if (sqlite3_get_autocommit(database_.handle()) != 0) return;
  sqlite3_exec(database_.handle(), "ROLLBACK", nullptr, nullptr, nullptr);
}

void Transaction::Commit() { database_.Execute("COMMIT"); }

}  // namespace plumbline::schema
