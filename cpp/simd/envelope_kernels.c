#include "simd/envelope_kernels.h"

#include "simd/vector.h"

#define TILE ((size_t)STICKMIX_ENVELOPES)
#define SINGLES (2 * LANES)
#define PARTS (STICKMIX_ENVELOPES / SINGLES)

typedef float singles __attribute__((vector_size(8 * LANES)));
typedef int32_t singles_mask __attribute__((vector_size(8 * LANES)));

static inline singles line(const float* tile, int index, int part) {
  singles value;
  memcpy(&value, tile + index * TILE + (size_t)part * SINGLES, sizeof value);
  return value;
}

static inline const float* tile_at(const stickmix_envelopes* all, int index) {
  return all->tiles + index * TILE * (STICKMIX_CENTRE + all->d);
}

static int measure(const stickmix_envelopes* all, const float* row, float* depths) {
  singles best[PARTS];
  singles_mask best_tile[PARTS] = {0};
  EACH(PARTS) best[v] = (singles){0} - INFINITY;
  for (int t = 0; t < all->n_tiles; t++) {
    const float* tile = tile_at(all, t);
    singles squares[PARTS] = {0};
    for (int j = 0; j < all->d; j++) EACH(PARTS) {
        const singles gap = line(tile, STICKMIX_CENTRE + j, v) - row[j];
        squares[v] += gap * gap;
      }
    EACH(PARTS) {
      const singles depth = squares[v] * line(tile, STICKMIX_SLOPE, v);
      const singles height = line(tile, STICKMIX_PEAK, v) - depth;
      const singles_mask higher = height > best[v];
      memcpy(depths + t * TILE + (size_t)v * SINGLES, &depth, sizeof depth);
      best[v] = (singles)((higher & (singles_mask)height) | (~higher & (singles_mask)best[v]));
      best_tile[v] = (higher & t) | (~higher & best_tile[v]);
    }
  }
  float heights[TILE];
  int32_t tiles[TILE];
  memcpy(heights, best, sizeof heights);
  memcpy(tiles, best_tile, sizeof tiles);
  int place = 0;
  for (int other = 1; other < STICKMIX_ENVELOPES; other++)
    place = heights[other] > heights[place] ? other : place;
  return tiles[place] * STICKMIX_ENVELOPES + place;
}

static int list_above(const stickmix_envelopes* all, const float* depths, float floor,
                      int32_t* listed) {
  int count = 0;
  for (int t = 0; t < all->n_tiles; t++) EACH(PARTS) {
      const singles room = line(tile_at(all, t), STICKMIX_PEAK, v) - floor;
      const singles tail = line(tile_at(all, t), STICKMIX_TAIL, v);
      const singles_mask below = line(depths, t, v) * (1 - room * tail) >= room;
      if (!vec_bits_of((vec_mask)below != -1)) continue;
      for (int lane = 0; lane < SINGLES; lane++) {
        listed[count] = t * STICKMIX_ENVELOPES + v * SINGLES + lane;
        count += !below[lane];
      }
    }
  return count;
}

const stickmix_envelope_kernels STICKMIX_TABLE(stickmix_envelope_kernels) = {measure, list_above};
