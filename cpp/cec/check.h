// The checks of the public functions' arguments.
#pragma once

#include "cec/cec.h"

cec_status cec_check_data(const cec_data* data);
cec_status cec_check_options(const cec_options* options, int d);
