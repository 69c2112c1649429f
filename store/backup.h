/* The store's interface for copies of an archive: snapshots, and object storage. */
#pragma once

#include "store/archive.h"
#include "store/remote/push.h"
#include "store/remote/remote.h"
#include "store/snapshot/snapshot.h"
