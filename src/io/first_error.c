#include "io/first_error.h"

void first_error_report(FirstError *first, const Error *error)
{
    if (!atomic_exchange(&first->happened, true))
        *first->error = *error;
}

bool first_error_happened(FirstError *first)
{
    return atomic_load(&first->happened);
}
