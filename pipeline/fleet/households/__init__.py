"""Where households are drawn from their types, and what each of them needs."""
