"""A total that is the sum of outbreaks with staggered starts (Bambusi and Ponno, 2020)."""
