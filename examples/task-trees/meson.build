cart_header = generate_messages.process('cart.msg')
cart_example = executable('cart', 'cart.c', cart_header, dependencies: libipc)
patrol_example = executable('patrol', 'patrol.c', cart_header, dependencies: libipc)
