// Assertions for the C and C++ tests. Unlike assert(), they stay in release builds.
#pragma once

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __cplusplus
#include <stdexcept>
#endif

// C++ throws, since some of its checks run inside Python.
static inline void fail_check(const char* message) {
#ifdef __cplusplus
  throw std::logic_error(message);
#else
  fprintf(stderr, "%s\n", message);
  exit(1);
#endif
}

static inline void check_at(int holds, const char* claim, const char* file, int line) {
  if (holds) return;
  char message[1000];
  snprintf(message, sizeof message, "%s:%d: failed: %s", file, line, claim);
  fail_check(message);
}

static inline void check_near_at(double actual, double expected, double tolerance,
                                 const char* claim, const char* file, int line) {
  if (fabs(actual - expected) <= tolerance) return;
  char message[1000];
  snprintf(message, sizeof message, "%s:%d: %s is %.17g, not %.17g within %g", file, line, claim,
           actual, expected, tolerance);
  fail_check(message);
}

#define CHECK(...) check_at(!!(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) \
  check_near_at(actual, expected, tolerance, #actual, __FILE__, __LINE__)

#ifdef __cplusplus
#include <exception>
#include <string>

// Whether the action throws an exception whose message holds the words.
template <class Action>
bool throws(const std::string& words, Action action) {
  try {
    action();
  } catch (const std::exception& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}
#endif
