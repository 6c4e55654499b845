#pragma once

#include <kiln/kiln.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void expect(int holds, const char* claim, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: not %s\nlast message: %s\n", line, claim, kiln_message());
  exit(EXIT_FAILURE);
}

#define EXPECT(claim) expect(claim, #claim, __LINE__)
#define EXPECT_OK(call) EXPECT((call) == KILN_OK)
#define EXPECT_FAILURE(call, code, words) EXPECT((call) == (code) && strstr(kiln_message(), words) != NULL)
