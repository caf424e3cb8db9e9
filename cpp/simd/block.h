// Rows are scored a block at a time. A block holds one run of STICKMIX_BLOCK numbers for each
// column. Loops may read and write past `count`, up to the next multiple of STICKMIX_WIDEST.
#pragma once

#define STICKMIX_BLOCK 64
#define STICKMIX_WIDEST 8
