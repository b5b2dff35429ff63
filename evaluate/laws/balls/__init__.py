"""Laws in Arb, by quadrature and by inverting transforms. No derived form is imported here."""
