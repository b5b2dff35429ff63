"""A law's quantities as users ask for them: closed forms, evaluators, and any formula's value."""
